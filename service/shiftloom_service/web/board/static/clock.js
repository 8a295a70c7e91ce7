// The site's wall clock, whatever the browser's zone and zone data.
// A time is a count of minutes elapsed since the view's origin.

import { mediumDate } from "./format.js";

const A_DAY = 23 * 60; // The shortest day, when the clocks go forward.

export class Clock {
  #known = new Map();

  /** `offsets` are the site's minutes `ahead` of UTC from each `start` on, in order. */
  constructor(origin, offsets) {
    this.origin = Date.parse(origin);
    this.offsets = offsets;
  }

  /** As a `datetime-local` field has it: 2027-03-01T07:00. */
  local(minutes) {
    if (!this.#known.has(minutes)) {
      const { ahead } = this.offsets.findLast(({ start }) => start <= minutes) ?? this.offsets[0];
      this.#known.set(minutes, this.instant(minutes + ahead).slice(0, 16));
    }
    return this.#known.get(minutes);
  }

  time = (minutes) => this.local(minutes).slice(11);
  date = (minutes) => this.local(minutes).slice(0, 10);
  span = ({ start, end }) => `${this.time(start)}–${this.time(end)}`;
  dated = (minutes) => `${mediumDate(this.date(minutes))}, ${this.time(minutes)}`;
  datedSpan = ({ start, end }) =>
    `${this.dated(start)}${end - start < A_DAY ? `–${this.time(end)}` : ` to ${this.dated(end)}`}`;
  instant = (minutes) => new Date(this.origin + minutes * 60_000).toISOString();
  minutes = (instant) => Math.floor((Date.parse(instant) - this.origin) / 60_000);
}
