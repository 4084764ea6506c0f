// Where the user is, kept for this tab; and the one place where a refusal is shown.
import { stored } from "./draft.js";
import { $ } from "./forms.js";
import { Refusal } from "./server.js";

const kept = stored(sessionStorage, "");
export const state = { job: "correct", step: "job", units: "si", name: "", question: "", options: {}, run: null, pasted: "", ...kept.read() };
export const drafts = { scenario: null, laboratory: null };

export function remember(values) {
  kept.write(Object.assign(state, values));
}

export const asked = () => ({ ...drafts.scenario, job: state.job, units: state.units });

export function complain(error) {
  $("alert").hidden = !error;
  $("alert-text").textContent = error?.message ?? "";
  $("conflict").hidden = error?.status !== 409;
  $("rebase").hidden = Boolean(drafts.scenario?.isRewritten);
}

addEventListener("unhandledrejection", (event) => {
  if (event.reason instanceof Refusal) event.preventDefault();
  complain(event.reason);
});
