// Modal dialogs and their forms. The browser keeps the focus inside, and Escape closes.

import { el, fill, toast } from "./dom.js";

export const closeDialog = () => document.querySelector("dialog")?.close();

/** Replaces any dialog that is open. Returns its body. */
export function openDialog(title, subtitle, ...content) {
  closeDialog();
  document.querySelector("dialog")?.remove();
  const body = el(".body", content);
  const dialog = el(
    "dialog",
    {
      "aria-labelledby": "dialog-title",
      onclose: () => dialog.remove(),
      onmousedown: (event) => event.target === dialog && dialog.close(),
    },
    el("header", el("h2", { id: "dialog-title" }, title), subtitle && el("p", subtitle)),
    body,
    el("button.close", { "aria-label": "Close", onclick: closeDialog }, "×"),
  );
  document.body.append(dialog);
  dialog.showModal();
  return body;
}

export const field = (label, control) => el("label.field", el("span", label), control);
export const fault = (error) => el("p.fault", { role: "alert" }, error.message);

/** `submit(values)` resolves to a line of confirmation. If it fails, the form stays as filled in, with the cause. */
export function form(verb, submit, ...content) {
  const problem = el("div");
  const button = el("button.button.primary", verb);
  async function onsubmit(event) {
    event.preventDefault();
    button.disabled = true;
    try {
      toast(await submit(Object.fromEntries(new FormData(event.target))));
      event.target.closest("dialog")?.close();
    } catch (error) {
      fill(problem, fault(error));
    }
    button.disabled = false;
  }
  return el(
    "form",
    { onsubmit },
    content,
    problem,
    el("footer", el("button.button", { type: "button", onclick: closeDialog }, "Cancel"), button),
  );
}
