// The lists that only a live service has: what changed and why, and the events that wait.

import { el } from "./dom.js";
import { count, mediumDate, number, sentence, words } from "./format.js";

const SHOWN = 5;

export function changeList(plan, live) {
  return {
    name: "Changes",
    items: live.updates,
    empty: "Changes appear here as they happen, each with its cause.",
    draw: (update) => entry(plan, update),
  };
}

const entries = new Map(); // Entries are kept by version, so that one that was opened stays open.

function entry(plan, update) {
  const key = `${plan.site.id}/${update.version}/${update.time}/${plan.today}`;
  if (!entries.has(key)) entries.set(key, buildEntry(plan, update));
  if (entries.size > 200) entries.delete(entries.keys().next().value);
  return entries.get(key);
}

function buildEntry(plan, update) {
  const { first, causes, cause_count, changes, change_count, could_save } = update;
  const title = first
    ? "First plan of the week"
    : sentence(causes.at(-1) ?? (change_count ? "A better plan was found" : "The week was updated"));
  const lines = changes.map((change) => changeLine(plan, change, cause_count > 1));
  const more = change_count > changes.length && el("li.quiet", `and ${number(change_count - changes.length)} more`);
  const at = plan.clock.minutes(update.time);
  const when = plan.clock.date(at) === plan.today ? plan.clock.time(at) : mediumDate(plan.clock.date(at));
  return el(
    "li.update",
    el("header", el("b", title), el("small", { title: `Version ${update.version}` }, when)),
    !first && cause_count > 1 && el("p", { title: causes.join("\n") }, `with ${count(cause_count - 1, "other event")}`),
    (first || !change_count) && el("p", first ? count(change_count, "shift") : "No shift had to change."),
    !first && el("ul", lines.slice(0, SHOWN)),
    !first &&
      lines.length > SHOWN &&
      el("details", el("summary", `${number(change_count - SHOWN)} more`), el("ul", lines.slice(SHOWN), more)),
    could_save !== null && el("p.quiet", proof(plan, Math.ceil(could_save - 0.005))),
  );
}

const proof = (plan, saving) =>
  saving > 0
    ? `No other plan for these days could save more than ${plan.money(saving)}.`
    : "No other plan for these days is cheaper.";

/** Under a single cause, each change's own reason would only repeat the heading. */
function changeLine(plan, change, withReason) {
  const span = (start, end) =>
    start && plan.clock.span({ start: plan.clock.minutes(start), end: plan.clock.minutes(end) });
  const [was, now] = [span(change.previous_start, change.previous_end), span(change.start, change.end)];
  const what = {
    added: `new, ${now}`,
    cancelled: [el("s", was), " cancelled"],
    moved: `${was} → ${now}`,
    rearranged: "new activities or breaks",
  };
  return el(
    "li",
    { title: change.reason },
    el("b", plan.nameOf(change.employee)),
    ` ${mediumDate(change.shift.slice(-10)).split(" ")[0]}: `,
    what[change.kind],
    withReason && el("p", change.reason),
  );
}

export const waitingList = ({ waiting }) => ({
  name: "Waiting",
  tone: "warn",
  items: waiting,
  empty: "An event that names an unknown employee or activity would wait here for it.",
  draw: ({ type, source, reason }) =>
    el("li", el("b", words(type.replace(/^shiftloom\.|\.v\d+$/g, ""))), el("p", reason), el("small", `from ${source}`)),
});
