// The week as a grid, with a row for each person and a column for each day.

import { chart, peak } from "./chart.js";
import { warningsOn } from "./details.js";
import { el } from "./dom.js";
import { hours, mediumDate, number, shortDate, sum, words } from "./format.js";
import { cell, personHead } from "./grid.js";
import { awayName, occasion, overlaps, paidMinutes } from "./plan.js";

const CHANGE_LABELS = { added: "New", moved: "Moved", cancelled: "Cancelled", reworked: "Edited" };

export function weekLayout(plan, people, board) {
  const warnings = Map.groupBy(plan.warnings, ({ employee }) => employee);
  return {
    kind: "week",
    rowHeight: 58,
    columns: plan.days.length,
    head: weekHead(plan, board),
    rows: people.map((person) => ({
      facts: [plan.frame, person, plan.changes.get(person.id), warnings.get(person.id)],
      build: () => personRow(plan, person, board),
    })),
  };
}

function weekHead(plan, board) {
  const top = peak(plan, plan.total, { start: 0, end: Infinity });
  const days = plan.days.map((day, index) => {
    const short = plan.staffHours(plan.during(plan.total.short, day));
    const closed = !short && !plan.during(plan.open, day).some(Boolean);
    return el(
      "a.day-head",
      {
        role: "columnheader",
        href: board.link({ day: day.date }),
        "data-key": day.date,
        class: board.isToday(day) && "today",
      },
      el("span", el("b", shortDate(day.date)), short > 0 && shortBadge(short)),
      el("small.occasion", { title: occasion(day) }, closed ? day.name : occasion(day)),
      closed ? el("small", "Closed") : chart(plan, plan.total, plan.window(index), top),
    );
  });
  return el(
    ".row",
    { role: "row", class: plan.days.some(occasion) && "with-occasions" },
    el(".who", { role: "columnheader" }, el("b", "Cover"), el("small", "against demand")),
    days,
  );
}

const shortBadge = (short) =>
  el("span.badge.bad", { title: `${number(short, 2)} staff-hours short` }, `−${number(short, short < 10 ? 1 : 0)} h`);

function personRow(plan, person, board) {
  const paid = sum(person.shifts.map(paidMinutes)) + sum(person.counted.map(({ minutes }) => minutes));
  const contracts = new Set([person, ...(person.changes ?? [])].map(({ contract }) => words(contract)));
  const limit = person.most_hours && plan.days.length <= 7;
  const total = limit ? `${number(paid / 60, 2)} of ${number(person.most_hours, 2)} h` : hours(paid);
  return el(
    ".row",
    { role: "row", "data-person": person.id },
    personHead(person, `${total} · ${[...contracts].join(" → ")}`),
    plan.days.map((_, index) => dayCell(plan, person, index, board)),
  );
}

function dayCell(plan, person, index, board) {
  const day = plan.days[index];
  const shift = person.shifts.find((shift) => shift.day === index);
  const counted = person.counted.find((one) => one.day === index);
  const away = awayOn(person, day) ?? (counted && { kind: counted.kind, start: day.start, end: day.end });
  const change = plan.changes.get(person.id)?.[index];
  const pinned = person.pins.some((pin) => pin.day === index);
  const warnings = warningsOn(plan, person, index);
  const said = [
    person.name,
    mediumDate(day.date),
    shift ? plan.clock.span(shift) : "no shift",
    away && (away.kind ? awayName(away).toLowerCase() : "has an absence"),
    pinned && "pinned",
    change?.kind,
    ...warnings.map(({ code }) => words(code).toLowerCase()),
  ];
  return cell(
    ".slot",
    `${person.id}/${day.date}`,
    {
      "aria-label": said.filter(Boolean).join(", "),
      "data-change": change?.kind,
      onclick: () => board.open(person.id, index),
    },
    shift ? shiftCard(plan, shift, pinned) : emptyCard(plan, { day, away, counted, change, pinned }),
    change && el("span.flag", CHANGE_LABELS[change.kind]),
    warnings.length > 0 && el("span.flag.warn", { title: warnings[0].message }, words(warnings[0].code)),
  );
}

/** A shift elsewhere belongs to the day on which it starts. It and leave come before a plain absence. */
function awayOn(person, day) {
  const found = person.away.filter((one) => overlaps(one, day) && (one.kind !== "elsewhere" || one.start >= day.start));
  return found.find(({ kind }) => kind === "elsewhere") ?? found.find(({ kind }) => kind) ?? found[0];
}

function shiftCard(plan, shift, pinned) {
  const strip = shift.segments.map((segment) =>
    el("i", { class: plan.look(segment).colour, style: { flex: segment.end - segment.start } }),
  );
  const names = new Set(
    shift.segments.filter(({ kind }) => kind !== "break").map((segment) => plan.look(segment).name),
  );
  return el(
    "span.card",
    el("b", plan.clock.span(shift), pinned && pinMark()),
    el("small", [...names].join(", ")),
    el("span.strip", strip),
  );
}

function emptyCard(plan, { day, away, counted, change, pinned }) {
  const cancelled = change && el("s", plan.clock.span(change.was));
  if (away) {
    const note = cancelled || awayNote(plan, away, day, counted);
    return el("span.card.away", { class: away.kind && "counts" }, el("b", awayName(away)), el("small", note));
  }
  if (pinned) return el("span.card.off", el("b", "Day off", pinMark()), el("small", cancelled));
  return cancelled && el("span.card.off", el("b", cancelled));
}

function awayNote(plan, { kind, start, end }, day, counted) {
  if (kind === "elsewhere") return plan.clock.span({ start, end });
  if (kind && counted) return `${hours(counted.minutes)} credit`;
  if (start <= day.start) return end >= day.end ? "all day" : `until ${plan.clock.time(end)}`;
  return end >= day.end ? `from ${plan.clock.time(start)}` : plan.clock.span({ start, end });
}

export const pinMark = () => el("span.pin", { title: "Pinned" });
