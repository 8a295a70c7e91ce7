// One person's day, with what a planner can do about it.

import { openDialog } from "./dialog.js";
import { el } from "./dom.js";
import { hours, mediumDate, words } from "./format.js";
import { awayName, overlaps, paidMinutes, termsOn } from "./plan.js";

const line = (colour, text, note, undo) =>
  el("li", el("i.swatch", { class: colour }), el("span", text), el("small", note), undo);
const warningLine = ({ code, message }) => el("p", el("span.badge.warn", words(code)), ` ${message}`);
const button = (text, onclick) => el("button.button", { onclick }, text);
const undo = (text, onclick) => el("button.link", { onclick }, text);

/** The warnings about one person's shift, such as punches that do not pair up. */
export const warningsOn = (plan, person, index) =>
  plan.warnings.filter(({ employee, date }) => employee === person.id && date === plan.days[index].date);

export function showDetails(plan, person, index, actions) {
  const shift = person.shifts.find(({ day }) => day === index);
  const was = plan.changes.get(person.id)?.[index]?.was;
  const { contract, skills } = termsOn(person, index);
  const summary = shift ? `${plan.clock.span(shift)} · ${hours(paidMinutes(shift))} paid` : "No shift";
  openDialog(
    person.name,
    `${mediumDate(plan.days[index].date)} · ${summary}`,
    el("ul.lines", lines(plan, person, index, shift, actions)),
    warningsOn(plan, person, index).map(warningLine),
    was && el("p.quiet", `Before the last change: ${plan.clock.span(was)}.`),
    el("p.quiet", `${words(contract)}. Skills: ${skills.map(plan.activityName).join(", ") || "none"}.`),
    actions &&
      el(
        "footer",
        shift && button("Who can take it?", () => actions.whoCanTake(person, shift)),
        button(shift ? "Pin…" : "Pin a shift or day off…", () => actions.pin(person, index)),
        button("Report absence…", () => actions.reportAbsence(person, index)),
      ),
  );
}

function lines(plan, person, index, shift, actions) {
  const segmentLine = (segment) => line(plan.look(segment).colour, plan.look(segment).name, plan.clock.span(segment));
  const absenceLine = (absence) => {
    const withdraw = actions?.canWithdraw(absence) && undo("Withdraw", () => actions.withdrawAbsence(absence));
    return line("absence", awayName(absence), plan.clock.datedSpan(absence), withdraw);
  };
  const countedLine = ({ kind, minutes }) =>
    el("li.quiet", `${awayName({ kind })}: ${hours(minutes)} count toward the week's hours.`);
  const pinLine = (pin) =>
    line("pin", `Pinned: ${words(pin.kind).toLowerCase()}`, "", actions && undo("Unpin", () => actions.unpin(pin)));
  return [
    shift?.segments.map(segmentLine),
    person.away.filter((absence) => overlaps(absence, plan.days[index])).map(absenceLine),
    person.counted.filter(({ day }) => day === index).map(countedLine),
    person.pins.filter(({ day }) => day === index).map(pinLine),
  ];
}
