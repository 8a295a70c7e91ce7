// The headline figures of a plan.

import { el } from "./dom.js";
import { count, number, percent, sum } from "./format.js";
import { paidMinutes } from "./plan.js";

export const figure = (name, value, note, tone) =>
  el(".figure", { class: tone }, el("dt", name), el("dd", el("b", value), note && el("small", note)));

export function figures(plan) {
  const [demand, short] = [plan.total.demand, plan.total.short].map(plan.staffHours);
  const hedged = plan.expected_shortfall !== null;
  const working = plan.people.filter((person) => person.shifts.length).length;
  return [
    figure(
      hedged ? "Expected cost" : "Cost",
      number(plan.cost),
      plan.change_cost ? `plus ${number(plan.change_cost)} for changes` : "wages and misses",
    ),
    plan.gap === null
      ? figure("Proven gap", "–", "no bound yet")
      : figure("Proven gap", percent(plan.gap, 2), `no plan costs under ${number(Math.floor(plan.bound))}`),
    figure("Demand covered", demand ? percent(1 - short / demand) : "–", `of ${number(demand)} staff-hours`),
    figure(
      "Short",
      `${number(short, 1)} h`,
      hedged ? `${number(plan.expected_shortfall, 1)} h expected` : count(plan.shortfalls.length, "spell"),
      short > 0 && "bad",
    ),
    figure(
      "Scheduled",
      `${number(sum(plan.shifts.map(paidMinutes)) / 60)} h`,
      `${count(plan.shifts.length, "shift")}, ${count(working, "person", "people")}`,
    ),
  ];
}
