// One week of one site, live.

import { Actions } from "./actions.js";
import { get, listen, pause, sitePath } from "./api.js";
import { Board } from "./board.js";
import { changeList, waitingList } from "./changes.js";
import { badge, el, fill, state } from "./dom.js";
import { dateRange, daysAfter, words } from "./format.js";
import { Plan } from "./plan.js";
import { link } from "./route.js";

const BETWEEN_FETCHES_MS = 200;

export class SitePage {
  node = el("div");
  plan = null;

  constructor(site, week) {
    Object.assign(this, { site, week, actions: new Actions(this) });
    const extraLists = () => ({ first: [changeList(this.plan, this.live)], last: [waitingList(this.live)] });
    this.board = new Board({ actions: this.actions, extraLists });
  }

  get now() {
    return Date.parse(this.live.now) + performance.now() - this.fetchedAt;
  }

  /** Fetch the week when the stream opens, and again after updates. A burst of updates causes one fetch. */
  async follow(signal, show) {
    const stream = new AbortController();
    const either = AbortSignal.any([signal, stream.signal]);
    let [stale, wake] = [false, () => {}];
    const heard = (name, data) => {
      if (name === "status" && this.live && !this.live.pending && JSON.parse(data).pending) this.#markPending();
      else stale = true;
      wake();
    };
    const fetchWhenStale = async () => {
      while (!either.aborted) {
        while (!stale) await new Promise((resume) => (wake = resume));
        stale = false;
        await this.#fetch(either);
        show();
        await pause(BETWEEN_FETCHES_MS);
      }
    };
    await Promise.race([listen(sitePath(this.site, "stream"), either, heard), fetchWhenStale()]).finally(() =>
      stream.abort(),
    );
  }

  #markPending() {
    this.live.pending = true;
    this.draw();
  }

  async #fetch(signal) {
    const { view, ...live } = await get(sitePath(this.site, "board", { week: this.week }), signal);
    Object.assign(this, { live, fetchedAt: performance.now(), plan: view && new Plan(view, this.plan) });
    if (view) this.plan.today = this.plan.clock.date(this.plan.clock.minutes(live.now));
    this.draw();
  }

  draw() {
    if (!this.live) return;
    if (!this.plan) return fill(this.node, this.#unplanned());
    if (this.board.node.parentNode !== this.node) fill(this.node, this.board.node);
    const { weeks, week, pending } = this.live;
    const { status } = weeks.find(({ start }) => start === week);
    const button = (text, onclick, kind) => el("button.button", { onclick, class: kind, "data-key": text }, text);
    this.board.draw(
      this.plan,
      this.#weekPicker(),
      badge(words(status), status === "released" && "good"),
      pending && badge("Planning…", "busy"),
      el(
        ".actions",
        this.plan.people.length > 0 && [
          button("Report absence", () => this.actions.reportAbsence()),
          button("Pin a shift", () => this.actions.pin()),
        ],
        status === "draft" && button("Release week", () => this.actions.release(week), "primary"),
      ),
    );
  }

  #weekPicker() {
    const { weeks, week } = this.live;
    const index = weeks.findIndex(({ start }) => start === week);
    const step = (to, label, sign) =>
      to
        ? el("a", { href: link({ site: this.site, week: to.start }), "aria-label": label }, sign)
        : el("span", { "aria-hidden": "true" }, sign);
    return el(
      "nav.weeks",
      { "aria-label": "Weeks" },
      step(weeks[index - 1], "Previous week", "‹"),
      el("b", dateRange(week, daysAfter(week, 6))),
      step(weeks[index + 1], "Next week", "›"),
    );
  }

  #unplanned() {
    const { pending, waiting, failures, warnings, weeks } = this.live;
    const held = new Set(waiting.map(({ reason }) => `Waiting: ${reason}`));
    const reasons = [...failures, ...held, ...warnings].slice(0, 8);
    const listed = reasons.map((reason) => el("p.fault", reason));
    if (failures.length) return state("This week cannot be planned", listed);
    if (pending) return state("Planning…", el("p", "The schedule appears here as soon as it is ready."));
    const other = weeks.length > 0 && el("a.button", { href: link({ site: this.site }) }, "See a planned week");
    return state(
      "Nothing to plan yet",
      el("p", "A current or future week is planned once it has a forecast."),
      other,
      listed,
    );
  }
}
