// Building elements. Strings only ever become text nodes, so nothing that a user wrote is parsed as markup.

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

function build(node, classes, parts) {
  const hasAttributes = parts[0]?.constructor === Object;
  if (classes.length) node.setAttribute("class", classes.join(" "));
  for (const [name, value] of Object.entries(hasAttributes ? parts[0] : {})) {
    if (value === undefined || value === null || value === false) continue;
    if (name === "class") node.classList.add(...present([value]));
    else if (name === "style") for (const rule of Object.entries(value)) node.style.setProperty(...rule);
    else if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...present(hasAttributes ? parts.slice(1) : parts));
  return node;
}

/** `el("button.primary", {onclick}, "Save")`. The attributes are optional. */
export function el(selector, ...parts) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElement(tag || "div"), classes, parts);
}

export function svg(selector, ...parts) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), classes, parts);
}

/** Redraw without losing the keyboard's place: focus returns to the element with the same `data-key`. */
function keepingFocus(node, redraw) {
  const key = node.contains(document.activeElement) && document.activeElement.dataset.key;
  redraw();
  if (key) node.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}

export function fill(node, ...children) {
  keepingFocus(node, () => node.replaceChildren(...present(children)));
}

/** Give `node` these children, moving as few as it can. */
export function arrange(node, children) {
  const wanted = new Set(children);
  keepingFocus(node, () => {
    for (const child of [...node.children]) if (!wanted.has(child)) child.remove();
    let next = node.firstChild;
    for (const child of children) {
      if (child === next) next = child.nextSibling;
      else node.insertBefore(child, next);
    }
  });
}

/** As `fill`, but an element that would look the same stays, so that an update does not lose a click. */
export function patch(node, ...elements) {
  const old = Map.groupBy(node.children, (child) => child.outerHTML);
  arrange(
    node,
    present(elements).map((child) => old.get(child.outerHTML)?.shift() ?? child),
  );
}

/** An empty or failed view: what happened, and what to do next. */
export const state = (title, ...help) => el(".state", el("h2", title), help);

export const badge = (text, tone) => el("span.badge", { class: tone }, text);

let toastTimer;
export function toast(text) {
  const node = document.getElementById("toast");
  node.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => node.replaceChildren(), 5000);
}
