// Cover against demand over a span of time, with the forecast's spread, what was observed, and the shortfalls.

import { el, svg } from "./dom.js";
import { number } from "./format.js";

/** Paths are measured in periods and people, and the picture is stretched to fill its box. */
export function chart(plan, series, span, top = peak(plan, series, span)) {
  const periods = (span.end - span.start) / plan.period;
  const levels = (name) => plan.during(series[name], span);
  const [demand, cover, short] = ["demand", "cover", "short"].map(levels);
  const steps = (values) => values.flatMap((value, n) => [`${n},${top - value}`, `${n + 1},${top - value}`]);
  const between = (low, high) => `M${[...steps(high), ...steps(low).reverse()].join(" ")}Z`;
  const broken = (values) =>
    values
      .map((value, n) => (value === null ? "" : `${(values[n - 1] ?? null) === null ? "M" : "L"}${n},${top - value}h1`))
      .join("");
  const lacking = demand.map((level, n) => Math.min(cover[n], level - short[n]));
  return svg(
    "svg.chart",
    { viewBox: `0 0 ${periods} ${top}`, preserveAspectRatio: "none", "aria-hidden": "true" },
    demand.length > 0 && [
      svg("path.cover", {
        d: between(
          cover.map(() => 0),
          cover,
        ),
      }),
      series.high && svg("path.spread", { d: between(levels("low"), levels("high")) }),
      svg("path.short", {
        d: between(
          lacking,
          lacking.map((level, n) => level + short[n]),
        ),
      }),
      svg("path.cover-edge", { d: `M${steps(cover).join(" ")}` }),
      svg("path.demand", { d: `M${steps(demand).join(" ")}` }),
      series.observed && ["forecast", "observed"].map((name) => svg(`path.${name}`, { d: broken(levels(name)) })),
    ],
  );
}

/** An even head count above every line, so that the half-way mark is whole too. */
export function peak(plan, series, span) {
  const highest = Math.max(
    1,
    ...[series.demand, series.cover, series.high ?? [], series.forecast ?? []].flatMap((line) => plan.during(line, span)),
  );
  return 2 * Math.ceil((highest * 1.05) / 2);
}

/** A layer over a chart that gives the figures under the pointer. */
export function readout(plan, series, span) {
  const tip = el(".tip", { hidden: true });
  function point(event) {
    const box = event.currentTarget.getBoundingClientRect();
    const share = Math.max(0, Math.min(0.999, (event.clientX - box.left) / box.width));
    const period = Math.floor((span.start + share * (span.end - span.start)) / plan.period);
    const level = (name) => number(series[name][period] ?? 0, 1);
    const isKnown = (name) => (series[name]?.[period] ?? null) !== null;
    tip.replaceChildren(
      el("b", plan.clock.time(period * plan.period)),
      ` ${level("cover")} at work, ${level("demand")} needed`,
      isKnown("observed") ? " as observed" : "",
      isKnown("forecast") ? `, ${level("forecast")} forecast` : "",
      series.high && !isKnown("observed") ? ` (${level("low")} to ${level("high")})` : "",
      series.short[period] ? `, ${level("short")} short` : "",
    );
    tip.style.left = `${share * 100}%`;
    tip.classList.toggle("flipped", share > 0.5);
    tip.hidden = false;
  }
  return el(".readout", { onpointermove: point, onpointerleave: () => (tip.hidden = true) }, tip);
}
