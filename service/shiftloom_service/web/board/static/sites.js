// Every site at a glance.

import { get } from "./api.js";
import { badge, el, patch, state } from "./dom.js";
import { figure } from "./figures.js";
import { count, money, number, percent, weekName, words } from "./format.js";
import { link } from "./route.js";

export class SitesPage {
  node = el(".sites");

  async follow(signal, show) {
    const { sites, unconfigured = {} } = await get("v1/sites", signal);
    const cards = [...sites.map(siteCard), ...Object.entries(unconfigured).map(unconfiguredCard)];
    patch(this.node, cards.length ? [el("h1", "Sites"), cards] : welcome());
    show();
  }

  draw() {}
}

function siteCard(site) {
  const gap = typeof site.bound === "number" && site.cost ? percent(Math.max(0, 1 - site.bound / site.cost), 2) : "–";
  const planned = site.weeks.length > 0;
  return el(
    "a.site",
    { href: link({ site: site.id }), "data-key": site.id },
    el(
      "header",
      el(
        "div",
        el("h2", site.name ?? site.id),
        el("small", `${count(site.staff, "person", "people")} · ${site.timezone}`),
      ),
      site.pending && badge("Planning…", "busy"),
    ),
    planned
      ? el(
          "dl",
          figure("Cost", money(site.cost, site.weeks[0].currency)),
          figure("Proven gap", gap),
          figure("Short", `${number(site.short_hours, 1)} h`, "", site.short_hours > 0 && "bad"),
        )
      : el("p.quiet", "No week is planned yet."),
    el(
      "footer",
      site.weeks.map(({ start, status }) =>
        badge(`${weekName(start)} · ${words(status)}`, status === "released" && "good"),
      ),
      site.warnings > 0 && badge(count(site.warnings, "warning"), "warn"),
      site.waiting > 0 && badge(`${count(site.waiting, "event")} waiting`, "warn"),
    ),
  );
}

const unconfiguredCard = ([id, waiting]) =>
  el(
    ".site.unconfigured",
    el("h2", id),
    el("p.quiet", "Not set up: it has had no site.configured event."),
    el("footer", badge(`${count(waiting, "event")} waiting`, "warn")),
  );

const welcome = () =>
  state(
    "No sites yet",
    el("p", "Send a problem file, and its site appears here."),
    el("pre", `shiftloom send store.yaml --url ${new URL(".", location).href.replace(/\/$/, "")}`),
  );
