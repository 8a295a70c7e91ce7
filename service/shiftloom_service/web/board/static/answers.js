// Questions to the service: why a period is short, and who can take a shift.

import { get, sitePath } from "./api.js";
import { fault, openDialog } from "./dialog.js";
import { badge, el, fill } from "./dom.js";
import { count, number, signed, words } from "./format.js";

async function answer(title, subtitle, path, draw) {
  const body = openDialog(title, subtitle, el("p.quiet", { role: "status" }, "Working it out…"));
  try {
    fill(body, draw(await get(path)));
  } catch (error) {
    fill(body, fault(error));
  }
}

const personLine = (plan, { employee, message }, ...rest) =>
  el("li", el("span", el("b", plan.nameOf(employee)), el("small", message)), rest);

const RULES = {
  cost: "Could, but it would cost more",
  busy: "Needed where they are",
  availability: "Away",
  leave: "On leave",
  elsewhere: "Working elsewhere",
  apart: "Kept apart from someone on shift",
  budget: "Over the budget",
  cycle: "Hours in the cycle",
  skills: "Without the skill",
  one_shift_a_day: "Already working that day",
  days: "Days in the week",
  week: "Hours in the week",
  rest: "Rest between shifts",
};

/** People under the rule that stops them. Those whom only cost stops come first, then the largest group. */
function byRule(plan, stopped, open) {
  const weight = ([rule, people]) => (rule === "cost" ? Infinity : people.length);
  const groups = [...Map.groupBy(stopped, ({ rule }) => rule)].sort((one, other) => weight(other) - weight(one));
  const line = (reason) =>
    personLine(plan, reason, typeof reason.cost === "number" && badge(`cost ${signed(reason.cost, plan.currency)}`));
  return groups.map(([rule, people]) =>
    el(
      "details.group",
      { open: open && people.length <= 5 },
      el("summary", RULES[rule] ?? words(rule), el("small", count(people.length, "person", "people"))),
      el("ul.lines", people.map(line)),
    ),
  );
}

export function whyShort({ site, plan }, shortfall) {
  const path = sitePath(site, "answers/why", { activity: shortfall.activity, at: plan.clock.instant(shortfall.start) });
  return answer(
    `Why is ${plan.activityName(shortfall.activity)} short?`,
    plan.clock.datedSpan(shortfall),
    path,
    ({ needed, cover, reasons }) => [
      el(
        "p",
        `${number(needed, 2)} needed, ${number(cover, 2)} at work. `,
        reasons.length ? "What stops the others:" : "Nobody else could cover it.",
      ),
      byRule(plan, reasons, true),
    ],
  );
}

export function whoCanTake({ site, plan, actions }, owner, shift) {
  const candidate = (found) =>
    personLine(
      plan,
      found,
      badge(`cost ${signed(found.cost + (found.change_cost ?? 0), plan.currency)}`),
      el("button.button", { onclick: () => actions.pin(plan.personOf.get(found.employee), shift.day, shift) }, "Pin…"),
    );
  const path = sitePath(site, "answers/who", { shift: shift.id });
  return answer(
    "Who can take this shift?",
    `${owner.name} · ${plan.clock.datedSpan(shift)}`,
    path,
    ({ candidates, refused }) => [
      candidates.length
        ? el("ol.lines", { "aria-label": "Candidates, best first" }, candidates.map(candidate))
        : el("p", "Nobody can take it within the rules."),
      refused.length > 0 && [el("h3", "Ruled out"), byRule(plan, refused, !candidates.length)],
    ],
  );
}
