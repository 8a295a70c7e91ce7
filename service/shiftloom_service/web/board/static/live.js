// The entry of the served page: keeps the view that the address names up to date, through lost connections.

import { pause, token } from "./api.js";
import { closeDialog } from "./dialog.js";
import { el, fill, state } from "./dom.js";
import { route } from "./route.js";
import { signIn } from "./sign-in.js";
import { SitePage } from "./site.js";
import { SitesPage } from "./sites.js";

const RETRY_MS = 2000;
const main = document.querySelector("main");
let page = null;
let following = new AbortController();

function navigate() {
  const { site, week } = route();
  if (page && page.site === site && page.week === week) return page.draw();
  closeDialog();
  page = site ? new SitePage(site, week) : new SitesPage();
  document.title = "Shiftloom";
  fill(document.getElementById("trail"), el("a", { href: "#" }, "Sites"), site && el("span", site));
  fill(main, state("Loading…"));
  follow();
}

/** A hidden tab lets go of its stream, as browsers allow a site few connections. */
async function follow() {
  following.abort();
  const { signal } = (following = new AbortController());
  while (!signal.aborted && !document.hidden) {
    try {
      await page.follow(signal, show);
    } catch (error) {
      if (signal.aborted) return;
      if (error.status === 401) return askForToken(error);
      if (error.status === 403 && !page.site) return askForToken(error);
      fail(error);
    }
    await pause(RETRY_MS);
  }
}

function show() {
  if (!page.node.isConnected) fill(main, page.node);
  connection(el("span", "Live"));
}

/** What was last seen stays on screen, marked as out of date. */
function fail(error) {
  if (error.status === undefined) reportError(error);
  const missing = [403, 404, 422].includes(error.status);
  connection(!missing && el("span.lost", page.node.isConnected ? "Out of date; reconnecting…" : "Reconnecting…"));
  if (page.node.isConnected && !missing) return;
  const title = missing ? "Nothing at this address" : "The schedule cannot be reached";
  const next = missing
    ? el("a.button", { href: "#", "data-key": "home" }, "See all sites")
    : el("p", "This page keeps trying.");
  fill(main, state(title, el("p", error.message), next));
}

function askForToken(error) {
  const refusal = token.get() && error;
  token.forget();
  connection();
  fill(main, signIn(refusal, follow));
  main.querySelector("input").focus();
}

function connection(status) {
  const node = document.getElementById("connection");
  const signOut = () => (token.forget(), location.reload());
  const parts = [status, token.get() && el("button", { "data-key": "sign-out", onclick: signOut }, "Sign out")].filter(
    Boolean,
  );
  if (node.textContent !== parts.map((part) => part.textContent).join("")) fill(node, parts);
}

addEventListener("hashchange", navigate);
document.addEventListener("visibilitychange", () => main.querySelector(".sign-in") || follow());
navigate();
