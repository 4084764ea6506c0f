// Everything on the page that follows the scenario as it is typed.
import { $, all, mark, replace, showFaults } from "./forms.js";
import { showQuestions, showStale } from "./runs.js";
import { newest } from "./server.js";
import { asked, complain, drafts, state } from "./state.js";

const [check, live, readings] = ["check", "live_answer", "readings"].map(newest);
const PAUSE = 450; // milliseconds; a half-typed value is not yet a fault
let timer;
let isFormOld = true;
export let checked = {};

const ONWARD = { correct: "Correct the readings", thickness: "Find the limit", validate: "Check the design", design: "Next: the search" };
export const usualQuestion = () => (state.job === "design" && !checked.needs_search ? "validate" : state.job);

function note(root, text) {
  root.replaceChildren(Object.assign(document.createElement("p"), { className: "note", textContent: text }));
}

export function markFocused() {
  mark(document.activeElement.closest("[data-path]")?.dataset.path);
}

export function showFile() {
  const draft = drafts.scenario;
  $("file").hidden = !draft;
  $("file-name").textContent = draft?.name ?? "";
  $("file-state").textContent = draft?.isChanged ? "not saved" : "saved";
  $("undo").disabled = !draft?.canUndo;
  $("save").disabled = !draft?.isChanged;
  showStale();
}

function later(isTyping, action) {
  if (isTyping) timer = setTimeout(action, PAUSE);
  else action();
}

async function showLive(isTyping) {
  if (checked.not_live) return;
  const answer = await live(asked());
  if (!answer || answer.html === null) return;
  if (answer.refusal) return later(isTyping, () => say(answer.refusal.message));
  $("live").innerHTML = answer.html;
  $("live").ariaBusy = null;
}

function say(text) {
  note($("live"), text);
  $("live").ariaBusy = null;
}

async function showReadings() {
  const answer = checked.readings ? await readings(asked()) : { html: "" };
  if (!answer || answer.html === null) return;
  if (answer.refusal) note($("preview"), answer.refusal.message);
  else replace($("preview"), answer.html);
  $("preview").ariaBusy = null;
}

// While the user types in a field, its form is left alone.
export async function refresh(isTyping = false) {
  clearTimeout(timer);
  live.forget();
  readings.forget();
  isFormOld ||= !isTyping || document.activeElement === $("text");
  $("live").ariaBusy = $("preview").ariaBusy = "true";
  showFile();
  const answer = await check(asked());
  if (!answer) return;
  if (answer.refusal) return complain(answer.refusal);
  const forms = [$("rig-form"), $("source-form")];
  if (document.activeElement !== $("text")) $("text").value = answer.text;
  for (const form of forms) form.inert = Boolean(answer.broken);
  if (answer.broken) {
    $("as-text").open = true;
    return later(isTyping, () => showFaults([], $("faults"), [["", answer.broken]]));
  }
  checked = answer;
  const isMidway = state.step === "rig" && state.job === "correct";
  for (const own of all(".next")) own.textContent = isMidway ? "Next: the readings" : ONWARD[usualQuestion()];
  if (isFormOld) {
    replace(forms[0], answer.rig);
    replace(forms[1], answer.source);
    showQuestions(answer.questions);
    isFormOld = false;
  }
  if (answer.drawing) $("drawing").innerHTML = answer.drawing;
  $("drawing").classList.toggle("old", !answer.drawing);
  $("materials").innerHTML = answer.materials;
  markFocused();
  later(isTyping && answer.faults.length + answer.not_live.length > 0, () => {
    showFaults(forms, $("faults"), answer.faults);
    if (answer.not_live) say(answer.not_live);
  });
  if (state.step === "rig") showLive(isTyping);
  if (state.step === "readings") showReadings();
}

export function clear() {
  for (const own of all("#rig-form, #source-form, #preview, #live, #drawing, #materials, #faults")) own.replaceChildren();
  note($("drawing"), "The section appears once the rig's sizes are given.");
  $("as-text").open = false;
}
