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
    figure(hedged ? "Expected cost" : "Cost", plan.money(plan.cost), costNote(plan)),
    plan.budget && plan.costs && budgetFigure(plan),
    plan.gap === null
      ? figure("Proven gap", "–", "no bound yet")
      : figure("Proven gap", percent(plan.gap, 2), `no plan costs under ${plan.money(Math.floor(plan.bound))}`),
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

/** The parts of the cost that are not zero, and the price of changes, which is no part of it. */
function costNote(plan) {
  const parts = Object.entries(plan.costs ?? {}).filter(([, amount]) => Math.round(amount));
  const listed = parts.map(([part, amount]) => `${part}\u00a0${plan.money(amount)}`);
  if (plan.change_cost) listed.push(`plus ${plan.money(plan.change_cost)} for changes`);
  return listed.join(" · ") || "wages and misses";
}

/** The budget holds in each week, so over several weeks only a warning tells that one of them is over. */
function budgetFigure({ budget, costs, warnings, money }) {
  const left = budget.week - costs.wages;
  if (budget.weeks > 1) {
    const over = warnings.some(({ code }) => code === "budget_exceeded");
    return figure("Wages", money(costs.wages), `budget ${money(budget.week)} a week`, over && "bad");
  }
  const over = left < -0.005;
  const note = `${money(Math.abs(left))} ${over ? "over" : "under"} a ${money(budget.week)} budget`;
  return figure("Wages", money(costs.wages), note, over && "bad");
}
