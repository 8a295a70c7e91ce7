// One person's day, with what a planner can do about it.

import { openDialog } from "./dialog.js";
import { el } from "./dom.js";
import { hours, mediumDate, words } from "./format.js";
import { overlaps, paidMinutes } from "./plan.js";

export function showDetails(plan, person, index, actions) {
  const day = plan.days[index];
  const shift = person.shifts.find((shift) => shift.day === index);
  const was = plan.changes.get(person.id)?.[index]?.was;
  const line = (colour, text, note, undo) =>
    el("li", el("i.swatch", { class: colour }), el("span", text), el("small", note), undo);
  const undo = (text, withdraw) => actions && el("button.link", { onclick: withdraw }, text);
  const button = (text, onclick) => el("button.button", { onclick }, text);
  openDialog(
    person.name,
    [mediumDate(day.date), shift ? `${plan.clock.span(shift)} · ${hours(paidMinutes(shift))} paid` : "No shift"].join(
      " · ",
    ),
    el(
      "ul.lines",
      shift?.segments.map((segment) =>
        line(plan.look(segment).colour, plan.look(segment).name, plan.clock.span(segment)),
      ),
      person.away
        .filter((absence) => overlaps(absence, day))
        .map((absence) =>
          line(
            "absence",
            "Away",
            plan.clock.datedSpan(absence),
            undo("Withdraw", () => actions.withdrawAbsence(person, absence)),
          ),
        ),
      person.pins
        .filter((pin) => pin.day === index)
        .map((pin) =>
          line(
            "pin",
            `Pinned: ${words(pin.kind).toLowerCase()}`,
            "",
            undo("Unpin", () => actions.unpin(person, pin)),
          ),
        ),
    ),
    was && el("p.quiet", `Before the last change: ${plan.clock.span(was)}.`),
    el("p.quiet", `${words(person.contract)}. Skills: ${person.skills.map(plan.activityName).join(", ") || "none"}.`),
    actions &&
      el(
        "footer",
        shift && button("Who can take it?", () => actions.whoCanTake(person, shift)),
        button(shift ? "Pin…" : "Pin a shift or day off…", () => actions.pin(person, index)),
        button("Report absence…", () => actions.reportAbsence(person, index)),
      ),
  );
}
