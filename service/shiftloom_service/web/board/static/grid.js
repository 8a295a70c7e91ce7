// Rows of people under a fixed head. Only rows that differ are rebuilt, and the arrow keys move between cells.

import { el, fill, keepingFocus } from "./dom.js";

const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1], PageUp: [-10, 0], PageDown: [10, 0], Home: [0, -99], End: [0, 99] };
const clamp = (index, list) => list[Math.max(0, Math.min(list.length - 1, index))];

export class Grid {
  #drawn = new Map();
  #stop = null; // the one cell that the Tab key reaches

  constructor() {
    this.head = el(".head", { role: "rowgroup" });
    this.body = el(".rows", {
      role: "rowgroup",
      onkeydown: (event) => this.#move(event),
      onfocusin: (event) => this.#stopAt(event.target),
    });
    this.note = el("div");
    this.node = el(".grid", el(".sheet", { role: "grid", "aria-label": "Shifts" }, this.head, this.body), this.note);
  }

  /** Each of `rows` is `{signature, build}`. Equal signatures draw the same. */
  draw({ kind, columns, head, rows, empty }) {
    this.node.dataset.kind = kind;
    this.node.style.setProperty("--columns", columns);
    fill(this.head, head);
    fill(this.note, !rows.length && empty);
    const drawn = new Map(rows.map(({ signature, build }) => [signature, this.#drawn.get(signature) ?? build()]));
    keepingFocus(this.body, () => {
      for (const [signature, row] of this.#drawn) if (!drawn.has(signature)) row.remove();
      let next = this.body.firstChild;
      for (const row of drawn.values()) {
        if (row === next) next = row.nextSibling;
        else this.body.insertBefore(row, next);
      }
    });
    this.#drawn = drawn;
    if (!this.#stop?.isConnected) this.#stopAt(this.body.querySelector("button"));
  }

  #stopAt(cell) {
    if (this.#stop) this.#stop.tabIndex = -1;
    this.#stop = cell;
    if (cell) cell.tabIndex = 0;
  }

  #move(event) {
    if (!MOVES[event.key] || event.altKey) return;
    event.preventDefault();
    const [down, right] = MOVES[event.key];
    const rows = [...this.body.children];
    const row = event.target.closest(".row");
    const column = [...row.querySelectorAll("button")].indexOf(event.target);
    clamp(column + right, clamp(rows.indexOf(row) + down, rows).querySelectorAll("button"))?.focus();
  }
}

export const cell = (selector, key, attributes, ...children) =>
  el(`button${selector}`, { role: "gridcell", tabindex: -1, "data-key": key, ...attributes }, children);

export const personHead = (person, detail) =>
  el(".who", { role: "rowheader", title: person.name }, el("b", person.name), el("small", detail));
