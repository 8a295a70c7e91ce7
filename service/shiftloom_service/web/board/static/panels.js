// The side panel: lists of what needs a planner's eye.

import { el, patch } from "./dom.js";
import { number, words } from "./format.js";

const LONGEST = 100;

/** Each of `lists` is `{name, items, draw, empty, tone}`. */
export class Panel {
  node = el("aside.panel", { "aria-label": "Details" });
  #lists = [];
  #chosen = null;
  #most = LONGEST;

  constructor() {
    this.tabs = el(".tabs");
    this.list = el("ul.feed", { tabindex: 0 });
    this.node.append(this.tabs, this.list);
  }

  draw(lists = this.#lists) {
    this.#lists = lists;
    const shown = lists.find(({ name }) => name === this.#chosen) ?? lists[0];
    const choose = (name, most) => () => {
      [this.#chosen, this.#most] = [name, most];
      this.draw();
    };
    const tab = ({ name, items, tone }) =>
      el(
        "button.tab",
        { "aria-pressed": String(name === shown.name), "data-key": name, onclick: choose(name, LONGEST) },
        name,
        tone && items.length > 0 && el("span.tally", { class: tone }, number(items.length)),
      );
    patch(this.tabs, lists.map(tab));
    this.list.setAttribute("aria-label", shown.name);
    patch(
      this.list,
      shown.items.slice(0, this.#most).map(shown.draw),
      shown.items.length > this.#most &&
        el(
          "li",
          el("button.link", { onclick: choose(shown.name, Infinity) }, `Show all ${number(shown.items.length)}`),
        ),
      !shown.items.length && el("li.nothing", shown.empty),
    );
  }
}

export function shortfallList(plan, board, day) {
  const size = ({ staff, start, end }) => staff * (end - start);
  return {
    name: "Short",
    tone: "bad",
    empty:
      day < 0
        ? "Every period has the staff that its forecast asks for."
        : "Every period of this day has the staff that its forecast asks for.",
    items: plan.shortfalls
      .filter((short) => day < 0 || plan.dayAt(short.start) === day)
      .sort((one, other) => size(other) - size(one)),
    draw: (short) =>
      el(
        "li.shortfall",
        el("b", `${plan.activityName(short.activity)}: ${number(short.staff, 2)} short`),
        el("a", { href: board.link({ day: plan.days[plan.dayAt(short.start)].date }) }, plan.clock.datedSpan(short)),
        board.actions &&
          el(
            "button.button",
            { "data-key": `${short.activity}/${short.start}`, onclick: () => board.actions.whyShort(short) },
            "Why?",
          ),
      ),
  };
}

export const warningList = (plan) => ({
  name: "Warnings",
  tone: "warn",
  empty: "No warnings.",
  items: plan.warnings,
  draw: ({ code, employee, message }) =>
    el("li", el("b", words(code), employee && `: ${plan.nameOf(employee)}`), el("p", message)),
});
