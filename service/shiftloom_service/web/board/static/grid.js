// Rows of people under a fixed head. Only the rows in sight exist, and only those that differ are rebuilt.

import { arrange, el, fill, patch } from "./dom.js";

const SPARE_ROWS = 6;
const MOVES = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
  PageUp: [-10, 0],
  PageDown: [10, 0],
  Home: [0, -Infinity],
  End: [0, Infinity],
};
const clamp = (index, list) => Math.max(0, Math.min(list.length - 1, index));

export class Grid {
  #layout = null;
  #drawn = new Map(); // rows by their signatures
  #stop = null; // the one cell that the Tab key reaches

  constructor() {
    this.head = el(".head", { role: "rowgroup" });
    this.body = el(".rows", {
      role: "rowgroup",
      onkeydown: (event) => this.#move(event),
      onfocusin: (event) => this.#stopAt(event.target),
    });
    this.sheet = el(".sheet", { role: "grid", "aria-label": "Shifts" }, this.head, this.body);
    this.note = el("div");
    this.node = el(".grid", { onscroll: () => this.#drawRows() }, this.sheet, this.note);
    addEventListener("resize", () => this.#drawRows());
    addEventListener("beforeprint", () => this.#drawRows(0, Infinity));
  }

  /** Each of `rows` is `{facts, build}`. Rows with equal facts look the same. */
  draw(layout) {
    const { kind, columns, rowHeight, head, rows, empty } = (this.#layout = layout);
    this.node.dataset.kind = kind;
    this.node.style.setProperty("--columns", columns);
    this.node.style.setProperty("--row", `${rowHeight}px`);
    this.body.style.height = `${rows.length * rowHeight}px`;
    this.sheet.ariaRowCount = rows.length + 1;
    patch(this.head, head);
    fill(this.note, !rows.length && empty);
    this.#drawRows();
  }

  #drawRows(top = this.node.scrollTop, height = innerHeight) {
    if (!this.#layout) return;
    const { rows, rowHeight } = this.#layout;
    const first = Math.max(0, Math.floor(top / rowHeight) - SPARE_ROWS);
    const drawn = rows.slice(first, Math.ceil((top + height) / rowHeight) + SPARE_ROWS).map((row, n) => {
      row.signature ??= JSON.stringify(row.facts);
      const node = this.#drawn.get(row.signature) ?? row.build();
      node.style.top = `${(first + n) * rowHeight}px`;
      node.ariaRowIndex = first + n + 2;
      return [row.signature, node];
    });
    this.#drawn = new Map(drawn);
    arrange(this.body, [...this.#drawn.values()]);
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
    const { rows, rowHeight } = this.#layout;
    const from = event.target.closest(".row");
    const column = [...from.querySelectorAll("button")].indexOf(event.target);
    const index = clamp(from.ariaRowIndex - 2 + down, rows);
    if (!this.#drawn.has(rows[index].signature)) this.#drawRows(index * rowHeight);
    const cells = this.#drawn.get(rows[index].signature).querySelectorAll("button");
    cells[clamp(column + right, cells)]?.focus();
  }
}

export const cell = (selector, key, attributes, ...children) =>
  el(`button${selector}`, { role: "gridcell", tabindex: -1, "data-key": key, ...attributes }, children);

export const personHead = (person, detail) =>
  el(".who", { role: "rowheader", title: person.name }, el("b", person.name), el("small", detail));
