// One view of a schedule, with the look-ups that drawing needs and what changed since the view before it.

import { Clock } from "./clock.js";
import { money, sum } from "./format.js";

const HUES = 8;
const colourOf = (n) => [`hue-${n % HUES}`, n % (2 * HUES) < HUES ? "full" : "pale"];
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

export const overlaps = (one, other) => one.start < other.end && other.start < one.end;
export const paidMinutes = (shift) => sum(shift.segments.map(({ paid, start, end }) => (paid ? end - start : 0)));

export const awayName = ({ kind }) => ({ leave: "Leave", elsewhere: "Elsewhere", holiday: "Holiday" })[kind] ?? "Away";

/** A person's contract and skills on one day. */
export const termsOn = (person, index) => person.changes?.findLast(({ day }) => day <= index) ?? person;

/** What sets a day apart, if anything: its name, and its hours where they are not the usual ones. */
export function occasion({ name, hours }) {
  const opening = hours && (hours.join(", ").replaceAll("-", "–") || "Closed");
  return [name, opening].filter(Boolean).join(" · ");
}

export class Plan {
  constructor(view, earlier) {
    Object.assign(this, view);
    this.clock = new Clock(view.origin, view.offsets);
    this.people = view.people.toSorted((one, other) => byName(one.name, other.name));
    this.personOf = new Map(view.people.map((person) => [person.id, person]));
    this.activityOf = new Map(
      view.activities.map((activity, n) => [activity.id, { ...activity, colour: colourOf(n) }]),
    );
    this.shifts = view.people.flatMap((person) => person.shifts);
    // All that the picture of a row depends on, besides its person.
    this.frame = JSON.stringify([
      view.origin,
      view.site,
      view.activities.map(({ id, name }) => [id, name]),
      view.tasks,
      view.days,
    ]);
    this.changes = earlier?.origin === view.origin && earlier.shifts.length ? this.#changesSince(earlier) : new Map();
  }

  /** By person, then by day: the kind of change and the shift before it. They stay marked until the next change. */
  #changesSince(earlier) {
    const changes = new Map();
    for (const person of this.people) {
      const before = earlier.personOf.get(person.id)?.shifts ?? [];
      for (const day of this.days.keys()) {
        const [was, now] = [before, person.shifts].map((shifts) => shifts.find((shift) => shift.day === day));
        const kind = changeKind(was, now);
        if (kind) changes.set(person.id, { ...changes.get(person.id), [day]: { kind, was } });
      }
    }
    return changes.size ? changes : earlier.changes;
  }

  money = (amount) => money(amount, this.currency);
  nameOf = (id) => this.personOf.get(id)?.name ?? id;
  activityName = (id) => this.activityOf.get(id)?.name ?? id;
  dayAt = (minutes) => this.days.findLastIndex((day, index) => index === 0 || day.start <= minutes);
  staffHours = (levels) => (sum(levels) * this.period) / 60;
  during = (levels, { start, end }) => levels.slice(start / this.period, end / this.period);

  /** The name and the colour class of a segment. */
  look({ kind, what, paid }) {
    if (kind === "break") return { name: paid ? "Paid break" : "Break", colour: "break" };
    if (kind === "task") return { name: this.tasks[what] ?? what, colour: "task" };
    return this.activityOf.get(what) ?? { name: what, colour: colourOf(HUES - 1) };
  }

  /** The whole hours of a day in which anything happens, as far as its last shift reaches. */
  window(index) {
    const day = this.days[index];
    const spans = this.shifts.filter((shift) => shift.day === index);
    const demand = this.during(this.total.demand, day);
    this.during(this.open, day).forEach((open, n) => {
      const start = day.start + n * this.period;
      if (open || demand[n]) spans.push({ start, end: start + this.period });
    });
    if (!spans.length) return day;
    const hour = (minutes, round) => day.start + 60 * round((minutes - day.start) / 60);
    return {
      start: hour(Math.min(...spans.map(({ start }) => start)), Math.floor),
      end: hour(Math.max(...spans.map(({ end }) => end)), Math.ceil),
    };
  }
}

function changeKind(was, now) {
  if (!was || !now) return (now && "added") || (was && "cancelled");
  if (was.start !== now.start || was.end !== now.end) return "moved";
  return JSON.stringify(was.segments) !== JSON.stringify(now.segments) && "reworked";
}
