// A plan on screen: its heading and figures, the week or one day, and the side panel.

import { dayLayout } from "./day.js";
import { showDetails } from "./details.js";
import { badge, el, patch, state } from "./dom.js";
import { figures } from "./figures.js";
import { count, shortDate } from "./format.js";
import { Grid } from "./grid.js";
import { Panel, shortfallList, warningList } from "./panels.js";
import { occasion } from "./plan.js";
import { link, route } from "./route.js";
import { weekLayout } from "./week.js";

export class Board {
  plan = null;
  activity = null;
  link = (changes) => link({ ...route(), ...changes });

  /** `actions` and `extraLists` come with a live service. Without them the board only shows. */
  constructor({ actions = null, extraLists = () => ({}) } = {}) {
    Object.assign(this, { actions, extraLists, grid: new Grid(), panel: new Panel() });
    this.heading = el(".heading");
    this.figures = el("dl.figures");
    this.tabs = el("nav.tabs", { "aria-label": "Days" });
    this.legend = el(".legend");
    this.search = el("input.search", {
      type: "search",
      placeholder: "Find a person",
      "aria-label": "Find a person",
      oninput: () => this.#drawGrid(),
    });
    this.changedOnly = el("input", { type: "checkbox", onchange: () => this.#drawGrid() });
    this.changedFilter = el("label.changed-only", this.changedOnly, "Just changed");
    const roster = el(
      "section.roster",
      el(".toolbar", this.tabs, this.changedFilter, this.search),
      this.grid.node,
      this.legend,
    );
    this.node = el(".board", this.heading, this.figures, roster, this.panel.node);
  }

  get day() {
    return this.plan.days.findIndex(({ date }) => date === route().day);
  }

  isToday = (day) => this.plan.today === day.date;
  open = (person, day) => showDetails(this.plan, this.plan.personOf.get(person), day, this.actions);

  draw(plan, ...heading) {
    this.plan = plan;
    const tab = (text, date) =>
      el(
        "a.tab",
        {
          href: this.link({ day: date }),
          "data-key": text,
          "aria-current": date === plan.days[this.day]?.date && "page",
        },
        text,
      );
    const { first = [], last = [] } = this.extraLists();
    const special = this.day >= 0 && occasion(plan.days[this.day]);
    document.title = `${plan.site.name} · Shiftloom`;
    patch(this.heading, el("h1", plan.site.name), special && badge(special, "good"), heading);
    patch(this.figures, figures(plan));
    patch(
      this.tabs,
      tab(plan.days.length > 7 ? "All days" : "Week"),
      plan.days.map(({ date }) => tab(shortDate(date), date)),
    );
    this.panel.draw([...first, shortfallList(plan, this, this.day), warningList(plan), ...last]);
    this.#drawGrid();
  }

  #drawGrid() {
    const wanted = this.search.value.trim().toLowerCase();
    const { changes } = this.plan;
    const named = this.plan.people.filter(({ id, name }) => `${name}\n${id}`.toLowerCase().includes(wanted));
    const people = named.filter(({ id }) => !changes.size || !this.changedOnly.checked || changes.has(id));
    this.changedFilter.hidden = !changes.size;
    const layout = this.day < 0 ? weekLayout(this.plan, people, this) : dayLayout(this.plan, people, this, this.day);
    this.grid.draw({ ...layout, empty: this.#nobody(named) });
    patch(
      this.legend,
      this.#key(),
      el("small", `${count(layout.rows.length, "person", "people")} · times in ${this.plan.site.timezone}`),
    );
  }

  #nobody(people) {
    if (!this.plan.people.length)
      return state("No employees yet", el("p", "Shifts appear once the site has people to work them."));
    if (!people.length) return state("Nobody by that name", el("p", "Check the spelling, or clear the search."));
    return state("No shifts to show", el("p", "Nobody who matches has a shift here."));
  }

  /** In a day, each activity is also a filter for the chart and the rows. */
  #key() {
    const swatch = (colour) => el("i.swatch", { class: colour });
    const toggle = (id) => () => {
      this.activity = this.activity === id ? null : id;
      this.#drawGrid();
    };
    const entry = ({ id, name, colour }) =>
      this.day < 0
        ? el("span", swatch(colour), name)
        : el(
            "button.chip",
            {
              "aria-pressed": String(this.activity === id),
              "data-key": id,
              title: `Show ${name} alone`,
              onclick: toggle(id),
            },
            swatch(colour),
            name,
          );
    return [
      [...this.plan.activityOf.values()].map(entry),
      Object.keys(this.plan.tasks).length > 0 && el("span", swatch("task"), "Task"),
      el("span", swatch("break"), "Break"),
    ];
  }
}
