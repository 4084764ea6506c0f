// Asking a question, following its progress, and showing its answer.
import { $, all, replace } from "./forms.js";
import { ask } from "./server.js";
import { drafts, remember, state } from "./state.js";

const POLL = 150; // milliseconds

export function showQuestions(html) {
  if (html) replace($("questions"), html);
  const radios = all("[name=question]");
  const chosen = radios.find((own) => own.value === state.question) ?? radios[0];
  if (chosen) chosen.checked = true;
  for (const own of all("[data-question]")) own.hidden = own.dataset.question !== chosen?.value;
  for (const [id, value] of Object.entries(state.options)) if ($(id)) $(id).value = value;
  showStale();
}

function wishes() {
  const question = document.querySelector("[name=question]:checked")?.value;
  const controls = all(`[data-question=${question}] [name]`);
  return { question, options: Object.fromEntries(controls.map((own) => [own.name, own.value])), units: state.units };
}

let hasOldInputs = false;

// The readings, a calibration or the laboratory's file may have changed on disk.
export async function checkInputs() {
  hasOldInputs = Boolean(state.run && (await ask("follow", { name: state.run.name })).is_stale);
  showStale();
}

export function showStale() {
  const [run, draft] = [state.run, drafts.scenario];
  const isOther = () => hasOldInputs || draft.isChanged || draft.digest !== run.digest || JSON.stringify(wishes()) !== run.wishes;
  const isStale = Boolean(run && draft && $("answer").firstChild && isOther());
  $("stale").hidden = !isStale;
  $("answer").classList.toggle("old", isStale);
  for (const own of all("[data-offer]")) own.disabled = isStale;
}

function show(html, command) {
  $("answer").innerHTML = html;
  $("command").hidden = !command;
  $("command").querySelector("code").textContent = command ?? "";
  showStale();
}

export async function follow() {
  const run = state.run;
  show("");
  $("working").hidden = !run;
  try {
    while (run) {
      const answer = await ask("follow", { name: run.name, units: state.units });
      if (state.run !== run) return;
      hasOldInputs = answer.is_stale;
      if (answer.state === "cancelled") return show('<p class="box">Cancelled. Nothing was written.</p>');
      if (answer.state === "unknown") return show('<p class="box">The server was restarted. Earlier reports are listed under Job.</p>');
      if (answer.state !== "working") return show(answer.html, answer.state === "done" && answer.command);
      const [task, done, total] = answer.progress;
      $("task").textContent = task;
      if (total) Object.assign($("progress"), { max: total, value: done });
      else $("progress").removeAttribute("value");
      await new Promise((resolve) => setTimeout(resolve, POLL));
    }
  } finally {
    if (state.run === run) $("working").hidden = true;
  }
}

export const cancel = () => state.run && ask("cancel", { name: state.run.name });

let turns = 0;

// The scenario has been saved.
export async function start(question) {
  const turn = ++turns;
  remember({ question });
  showQuestions();
  const [wished, { name, digest }] = [wishes(), drafts.scenario];
  await cancel();
  const { run } = await ask("start", { name, digest, ...wished });
  if (turn !== turns) return ask("cancel", { name: run });
  remember({ run: { name: run, digest, wishes: JSON.stringify(wished) } });
  await follow();
}

$("questions").addEventListener("input", ({ target }) => {
  if (target.name === "question") remember({ question: target.value });
  else if (target.name) remember({ options: { ...state.options, [target.id]: target.value } });
  (target.name === "question" ? showQuestions : showStale)();
});
