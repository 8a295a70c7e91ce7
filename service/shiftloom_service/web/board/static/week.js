// The week as a grid, with a row for each person and a column for each day.

import { chart, peak } from "./chart.js";
import { warningsOn } from "./details.js";
import { el } from "./dom.js";
import { hours, mediumDate, number, shortDate, sum, words } from "./format.js";
import { cell, personHead } from "./grid.js";
import { overlaps, paidMinutes } from "./plan.js";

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
      closed ? el("small", "Closed") : chart(plan, plan.total, plan.window(index), top),
    );
  });
  return el(
    ".row",
    { role: "row" },
    el(".who", { role: "columnheader" }, el("b", "Cover"), el("small", "against demand")),
    days,
  );
}

const shortBadge = (short) =>
  el("span.badge.bad", { title: `${number(short, 2)} staff-hours short` }, `−${number(short, short < 10 ? 1 : 0)} h`);

function personRow(plan, person, board) {
  const paid = sum(person.shifts.map(paidMinutes));
  const limit = person.most_hours && plan.days.length <= 7;
  const total = limit ? `${number(paid / 60, 2)} of ${number(person.most_hours, 2)} h` : hours(paid);
  return el(
    ".row",
    { role: "row", "data-person": person.id },
    personHead(person, `${total} · ${words(person.contract)}`),
    plan.days.map((_, index) => dayCell(plan, person, index, board)),
  );
}

function dayCell(plan, person, index, board) {
  const day = plan.days[index];
  const shift = person.shifts.find((shift) => shift.day === index);
  const away = person.away.find((absence) => overlaps(absence, day));
  const change = plan.changes.get(person.id)?.[index];
  const pinned = person.pins.some((pin) => pin.day === index);
  const warnings = warningsOn(plan, person, index);
  const said = [
    person.name,
    mediumDate(day.date),
    shift ? plan.clock.span(shift) : "no shift",
    away && "has an absence",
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
    shift ? shiftCard(plan, shift, pinned) : emptyCard(plan, { day, away, change, pinned }),
    change && el("span.flag", CHANGE_LABELS[change.kind]),
    warnings.length > 0 && el("span.flag.warn", { title: warnings[0].message }, words(warnings[0].code)),
  );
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

function emptyCard(plan, { day, away, change, pinned }) {
  const cancelled = change && el("s", plan.clock.span(change.was));
  if (away) return el("span.card.away", el("b", "Away"), el("small", cancelled || awayHours(plan, away, day)));
  if (pinned) return el("span.card.off", el("b", "Day off", pinMark()), el("small", cancelled));
  return cancelled && el("span.card.off", el("b", cancelled));
}

function awayHours(plan, { start, end }, day) {
  if (start <= day.start) return end >= day.end ? "all day" : `until ${plan.clock.time(end)}`;
  return end >= day.end ? `from ${plan.clock.time(start)}` : plan.clock.span({ start, end });
}

export const pinMark = () => el("span.pin", { title: "Pinned" });
