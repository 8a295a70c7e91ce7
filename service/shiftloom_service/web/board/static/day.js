// One day: each person's activities, tasks and breaks, under the chart of cover against demand.

import { chart, peak, readout } from "./chart.js";
import { el } from "./dom.js";
import { hours, number, sum } from "./format.js";
import { cell, personHead } from "./grid.js";
import { awayName, overlaps, paidMinutes } from "./plan.js";
import { pinMark } from "./week.js";

export function dayLayout(plan, people, board, index) {
  const span = plan.window(index);
  const activity = plan.activityOf.get(board.activity);
  const rows = people
    .map((person) => rowFacts(plan, person, index, span))
    .filter((row) => row.shifts.length || row.change);
  const shown = rows.filter(
    (row) => !activity || row.shifts.some(({ segments }) => segments.some(({ what }) => what === activity.id)),
  );
  return {
    kind: "day",
    rowHeight: 40,
    columns: (span.end - span.start) / 60,
    head: [chartRow(plan, activity, span, board), hourRow(plan, span)],
    rows: shown
      .sort((one, other) => one.start - other.start)
      .map((row) => ({ facts: [plan.frame, span, row], build: () => personRow(plan, row, span, board) })),
  };
}

function rowFacts(plan, person, index, span) {
  const shifts = person.shifts.filter((shift) => overlaps(shift, span));
  const change = plan.changes.get(person.id)?.[index];
  return { person, index, shifts, change, start: (shifts[0] ?? change?.was)?.start };
}

/** Where `part` lies in `whole`, as a style. */
function place(part, whole) {
  const share = (minutes) => Math.max(0, Math.min(100, (100 * (minutes - whole.start)) / (whole.end - whole.start)));
  return { left: `${share(part.start)}%`, width: `${share(part.end) - share(part.start)}%` };
}

function chartRow(plan, activity, span, board) {
  const series = activity ?? plan.total;
  const top = peak(plan, series, span);
  const observed = plan.during(series.observed ?? [], span).some((level) => level !== null);
  const key = (kind, text) => el("li", el("i", { class: kind }), text);
  const shortfalls = plan.shortfalls.filter(
    (short) => overlaps(short, span) && (!activity || short.activity === activity.id),
  );
  const past = plan.fixed_until !== null &&
    plan.fixed_until > span.start && { start: span.start, end: plan.fixed_until };
  return el(
    ".row.chart-row",
    { role: "row" },
    el(
      ".who",
      { role: "rowheader" },
      el("b", activity?.name ?? "All activities"),
      el(
        "ul.key",
        key("cover", "At work"),
        key("demand", "Demand"),
        observed && [key("observed", "Observed"), key("forecast", "Forecast")],
        series.high && key("spread", "p10 to p90"),
        key("short", "Short"),
      ),
      el(
        ".scale",
        { "aria-hidden": "true" },
        [top, top / 2, 0].map((level) => el("span", level)),
      ),
    ),
    el(
      ".track",
      { role: "gridcell" },
      chart(plan, series, span, top),
      past && el(".past", { style: place(past, span) }, el("span", "Fixed")),
      readout(plan, series, span),
      shortfalls.map((short) => shortMark(plan, short, span, board)),
    ),
  );
}

function shortMark(plan, short, span, board) {
  const text = `${plan.activityName(short.activity)} is ${number(short.staff, 1)} short, ${plan.clock.span(short)}`;
  const onclick = board.actions && (() => board.actions.whyShort(short));
  return el(onclick ? "button.short-mark" : ".short-mark", {
    style: place(short, span),
    title: text,
    "aria-label": text,
    tabindex: -1,
    onclick,
  });
}

function hourRow(plan, span) {
  const every = span.end - span.start > 16 * 60 ? 2 : 1;
  const marks = Array.from({ length: (span.end - span.start) / 60 }, (_, n) =>
    el("span", n % every === 0 && plan.clock.time(span.start + 60 * n)),
  );
  return el(".row.hour-row", { "aria-hidden": "true" }, el(".who"), el(".track", marks));
}

function personRow(plan, { person, index, shifts, change }, span, board) {
  const detail = shifts.length
    ? `${shifts.map(plan.clock.span).join(", ")} · ${hours(sum(shifts.map(paidMinutes)))}`
    : "Cancelled";
  const open = (day) => () => board.open(person.id, day);
  const bars = shifts.map((shift) => {
    const seen = { start: Math.max(shift.start, span.start), end: Math.min(shift.end, span.end) };
    const label = `${person.name}, ${shift.segments.map((part) => `${plan.look(part).name} ${plan.clock.span(part)}`).join(", ")}`;
    return cell(
      ".shift",
      shift.id,
      {
        style: place(shift, span),
        "aria-label": label,
        "data-change": shift.day === index && change?.kind,
        onclick: open(shift.day),
      },
      shift.segments.filter((segment) => overlaps(segment, seen)).map((segment) => segmentBar(plan, segment, seen)),
      person.pins.some((pin) => pin.day === shift.day) && pinMark(),
    );
  });
  return el(
    ".row",
    { role: "row", "data-person": person.id },
    personHead(person, detail),
    el(
      ".track",
      person.away
        .filter((absence) => overlaps(absence, span))
        .map((absence) => el(".absence", { style: place(absence, span) }, awayName(absence))),
      change?.kind === "moved" && el(".was", { style: place(change.was, span) }),
      change?.kind === "cancelled" &&
        cell(".was", change.was.id, {
          style: place(change.was, span),
          "aria-label": `${person.name}, cancelled`,
          onclick: open(index),
        }),
      bars,
    ),
  );
}

function segmentBar(plan, segment, whole) {
  const { name, colour } = plan.look(segment);
  const attributes = { class: colour, style: place(segment, whole), title: `${name}, ${plan.clock.span(segment)}` };
  return el("span.segment", attributes, segment.kind !== "break" && name);
}
