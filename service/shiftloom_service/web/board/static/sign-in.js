// Asking for a token.

import { token } from "./api.js";
import { fault, field } from "./dialog.js";
import { el, state } from "./dom.js";

export const tokenField = (label) =>
  field(
    label,
    el("input", {
      name: "token",
      type: "password",
      required: true,
      pattern: "[ -~]+",
      autocomplete: "current-password",
    }),
  );

export function signIn(refusal, done) {
  function onsubmit(event) {
    event.preventDefault();
    token.set(event.target.elements.token.value.trim());
    done();
  }
  return state(
    "Sign in",
    el("p", "A read token shows the schedules. A write token, or a manager's own, also lets you change them."),
    el(
      "form.sign-in",
      { onsubmit },
      tokenField("Token"),
      refusal && fault(new Error(`That token was not accepted: ${refusal.message}.`)),
      el("button.button.primary", "Sign in"),
    ),
  );
}
