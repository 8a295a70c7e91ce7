// What a planner can do. Each change is an ordinary event, sent once its form is confirmed.

import { whoCanTake, whyShort } from "./answers.js";
import { newId, postEvent, token } from "./api.js";
import { field, form, openDialog } from "./dialog.js";
import { el, fill } from "./dom.js";
import { count, daysAfter, mediumDate, number, weekName } from "./format.js";
import { tokenField } from "./sign-in.js";

const input = (name, type, value) => el("input", { name, type, value, required: true });
const select = (name, choices, chosen) =>
  el(
    "select",
    { name, required: true },
    choices.map(([value, text]) => el("option", { value, selected: value === chosen }, text)),
  );

/** Leave ends as the first day back begins. Work elsewhere counts in full, so the form's whole day must not stand. */
function absenceData({ employee, kind, start, end, first, last }) {
  if (kind === "leave" && last < first) throw new Error("The last day is before the first.");
  if (kind === "elsewhere" && start.endsWith("T00:00") && end.endsWith("T00:00")) {
    throw new Error("Give the times at which the shift at the other site starts and ends.");
  }
  return kind === "leave" ? { employee, kind, start: first, end: daysAfter(last, 1) } : { employee, kind, start, end };
}

export class Actions {
  constructor(page) {
    this.page = page;
  }

  get plan() {
    return this.page.plan;
  }

  whyShort = (shortfall) => whyShort(this.page, shortfall);
  whoCanTake = (person, shift) => whoCanTake(this.page, person, shift);

  reportAbsence(person, index = this.#usualDay()) {
    const { clock, days } = this.plan;
    const end = Math.max(days[index].end, person?.shifts.find((shift) => shift.day === index)?.end ?? 0);
    const id = `absence-${newId()}`;
    const kind = select("kind", [
      ["unavailable", "Away, with no hours counted"],
      ["leave", "Paid leave, for whole days"],
      ["elsewhere", "A shift at another site"],
    ]);
    const times = el(
      "fieldset.pair",
      field("From", input("start", "datetime-local", clock.local(days[index].start))),
      field("Until", input("end", "datetime-local", clock.local(end))),
    );
    const dates = el(
      "fieldset.pair",
      { hidden: true, disabled: true },
      field("First day", input("first", "date", days[index].date)),
      field("Last day", input("last", "date", days[index].date)),
    );
    kind.addEventListener("change", () => {
      times.hidden = times.disabled = kind.value === "leave";
      dates.hidden = dates.disabled = kind.value !== "leave";
    });
    this.#ask("Report an absence", "The week is planned again around it.", "Report absence", {
      fields: [this.#personField(person), field("Kind", kind), times, dates],
      event: (values) => ["availability.changed", { id, ...absenceData(values) }],
      done: ({ employee }) => `Absence reported for ${this.plan.nameOf(employee)}.`,
    });
  }

  /** `shift` gives the times to start from; by default they are the person's own on that day. */
  pin(person, index = this.#usualDay(), shift = person?.shifts.find(({ day }) => day === index)) {
    const { clock, days, activities, period } = this.plan;
    const kind = select("kind", [
      ["shift", "A shift's start and end"],
      ["activity", "An activity"],
      ["day_off", "A day off"],
    ]);
    const time = (name, usual) =>
      el("input", {
        name,
        type: "time",
        step: 60 * period,
        required: true,
        value: shift ? clock.time(shift[name]) : usual,
      });
    const times = el("fieldset.pair", field("Start", time("start", "09:00")), field("End", time("end", "17:00")));
    const activity = el(
      "fieldset",
      { hidden: true, disabled: true },
      field(
        "Activity",
        select(
          "activity",
          activities.map(({ id, name }) => [id, name]),
        ),
      ),
    );
    kind.addEventListener("change", () => {
      times.hidden = times.disabled = kind.value === "day_off";
      activity.hidden = activity.disabled = kind.value !== "activity";
    });
    const day = select(
      "date",
      days.map(({ date }) => [date, mediumDate(date)]),
      days[index].date,
    );
    this.#ask("Pin a shift", "Planning keeps a pin, and arranges the rest around it.", "Pin", {
      fields: [this.#personField(person), el(".pair", field("Day", day), field("What to fix", kind)), times, activity],
      event: (values) => ["shift.pinned", this.#pinData(values)],
      done: ({ employee }) => `Pinned for ${this.plan.nameOf(employee)}.`,
    });
  }

  /** A new shift or day off takes the place of that day's earlier one, by taking its id. */
  #pinData({ employee, kind, date, start, end, activity }) {
    const wholeDay = (pin) => this.plan.days[pin.day]?.date === date && ["shift", "day_off"].includes(pin.kind);
    const earlier = kind !== "activity" && this.plan.personOf.get(employee).pins.find(wholeDay);
    const when =
      kind === "day_off"
        ? { date }
        : { start: `${date}T${start}`, end: `${daysAfter(date, end <= start ? 1 : 0)}T${end}` };
    return { id: earlier?.id ?? `pin-${newId()}`, employee, kind, activity, ...when };
  }

  release(week) {
    const short = this.plan.staffHours(this.plan.total.short);
    const facts = [
      count(this.plan.shifts.length, "shift"),
      `${number(short, 1)} h short`,
      count(this.plan.warnings.length, "warning"),
    ];
    this.#ask(`Release ${weekName(week)}?`, facts.join(" · "), "Release week", {
      fields: el(
        "p",
        "From then on each change has a price, so shifts move only when that pays. A release cannot be undone.",
      ),
      event: () => ["week.released", { week }],
      done: () => "The week is released.",
    });
  }

  /** A no-show or a departure looks like an absence, but no event can withdraw it. */
  canWithdraw = ({ id }) => this.page.live.reported.includes(id);
  withdrawAbsence = ({ id }) =>
    this.#withdraw("availability.changed", id, "Withdraw", "Shifts may be planned in this time again.");
  unpin = ({ id }) => this.#withdraw("shift.pinned", id, "Unpin", "Planning may change this day again.");

  #withdraw(kind, id, verb, effect) {
    this.#ask(`${verb}?`, effect, verb, { event: () => [kind, { id, cancelled: true }], done: () => effect });
  }

  /** If the token may only read, the form keeps its values and asks for one that may write. */
  #ask(title, subtitle, verb, { fields, event, done }) {
    const credentials = el("div");
    const submit = async (values) => {
      const earlier = token.get();
      if (values.token) token.set(values.token.trim());
      const [kind, data] = event(values);
      try {
        await postEvent(this.page.site, kind, data, this.page.now);
      } catch (error) {
        if (error.status !== 401 && error.status !== 403) {
          throw new Error(error.message.replaceAll(`pin ${data.id}`, "This pin"));
        }
        if (earlier) token.set(earlier);
        fill(credentials, tokenField("Write token"));
        throw new Error(
          values.token ? "That token may not make changes." : "Changes need a write token. Enter one to go on.",
        );
      }
      return done(values);
    };
    openDialog(title, subtitle, form(verb, submit, fields, credentials));
  }

  #personField(person) {
    return field(
      "Who",
      select("employee", [["", "Choose a person"], ...this.plan.people.map(({ id, name }) => [id, name])], person?.id),
    );
  }

  #usualDay() {
    const { board } = this.page;
    return board.day >= 0 ? board.day : Math.max(0, this.plan.days.findIndex(board.isToday));
  }
}
