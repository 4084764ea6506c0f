// The steps, and what each control does.
import { Draft } from "./draft.js";
import { $, all, listen, placeOf, unfold } from "./forms.js";
import { editLaboratory, refreshLaboratory, saveLaboratory } from "./laboratory.js";
import { cancel, checkInputs, follow, start } from "./runs.js";
import { checked, clear, markFocused, refresh, showFile, usualQuestion } from "./scenario.js";
import { Refusal, ask, newest, upload } from "./server.js";
import { complain, drafts, remember, state } from "./state.js";

const choices = newest("choices");

async function go(step, takesFocus = true) {
  remember({ step });
  if (history.state !== step) history.pushState(step, "");
  for (const own of all("main > section")) own.hidden = own.id !== step;
  for (const own of all("[data-step]")) {
    own.ariaCurrent = own.dataset.step === step ? "step" : null;
    own.disabled = own.dataset.step !== "job" && !drafts.scenario;
    own.hidden = own.dataset.step === "readings" && state.job !== "correct" && step !== "readings";
  }
  if (takesFocus) {
    $(step).querySelector("h1").focus();
    scrollTo(0, 0);
  }
  if (step === "result") checkInputs();
  if (step !== "job") return refresh();
  showFile();
  const answer = await choices({ job: state.job });
  if (answer?.refusal) throw answer.refusal;
  if (answer) $("choices").innerHTML = answer.html;
}

async function open(name) {
  drafts.scenario = await Draft.open(name);
  if (name !== state.name) {
    cancel();
    remember({ name, run: null, options: {}, question: "", pasted: ($("pasted").value = "") });
    clear();
    follow();
  }
  complain();
  await go("rig");
  remember({ question: state.question || usualQuestion() });
}

// A file that was edited elsewhere is taken up, as long as nothing here would be lost.
async function catchUp() {
  if (drafts.scenario && !drafts.scenario.isChanged && (await drafts.scenario.reopen())) await refresh();
}

async function save() {
  await drafts.scenario.save();
  complain();
  showFile();
}

async function run(question) {
  if (state.pasted.trim()) return go("readings").then(usePasted); // they are to be seen before they are used
  await catchUp();
  await save();
  await start(question);
}

function change(...changes) {
  for (const own of changes) drafts.scenario.change(own);
  return refresh();
}

async function useReadings(name, content) {
  const value = await upload(name, content, state.name);
  complain();
  await change({ keys: ["readings"], value });
}

async function usePasted() {
  if (!state.pasted.trim()) return;
  await useReadings("pasted.txt", state.pasted);
  remember({ pasted: ($("pasted").value = "") });
}

async function goTo(path) {
  if (!$("laboratory").open) {
    const step = /^(readings|calibration|reader|columns)\b/.test(path) ? "readings" : "rig";
    if (step !== state.step) await go(step, false);
  }
  const place = placeOf($($("laboratory").open ? "laboratory" : state.step), path);
  if (!place) return;
  unfold(place);
  place.scrollIntoView({ block: "center" });
  (place.querySelector("[data-keys]") ?? place.querySelector("summary, button"))?.focus({ preventScroll: true });
}

async function saveCopy() {
  const folder = state.name.replace(/[^/]*$/, "");
  const typed = prompt("A name for the copy:", state.name.slice(folder.length).replace(/\.toml$/i, "-copy.toml"))?.trim();
  if (!typed) return;
  if (/[/\\]/.test(typed)) throw new Refusal("Give a name alone. The copy stays beside the files that it names.");
  const name = folder + typed.replace(/(\.toml)?$/i, ".toml");
  await drafts.scenario.copy(name);
  await open(name);
}

async function takeUp(keepsChanges) {
  if (!keepsChanges) drafts.scenario.discard();
  await drafts.scenario.reopen();
  complain();
  await refresh();
}

const CLICKS = {
  "[data-step]": (own) => go(own.dataset.step),
  "[data-open]": (own) => open(own.dataset.open),
  "[data-example]": async (own) => open((await ask("example", { name: own.dataset.example })).name),
  "[data-go]": (own) => goTo(own.dataset.go),
  "[data-ask]": (own) => run(own.dataset.ask),
  "[data-offer]": async (own) => {
    if (state.question === "design") remember({ options: { ...state.options, "o:validate:tolerance": $("o:design:tolerance").value } });
    await change(...JSON.parse(own.dataset.offer));
    await (own.dataset.then ? run(own.dataset.then) : save().then(() => go("readings")));
  },
  ".next": async () => {
    if (state.step === "rig" && state.job === "correct") return go("readings");
    await refresh();
    remember({ question: usualQuestion() });
    await go("result");
    if (state.question !== "design") await run(state.question); // a search needs its bounds first
  },
  ".save-copy": saveCopy,
  "#save": save,
  "#undo": () => (drafts.scenario.undo(), complain(), refresh()),
  "#rebase": () => takeUp(true),
  "#discard": () => takeUp(false),
  "#dismiss": () => complain(),
  "#cancel": cancel,
  "#use-pasted": usePasted,
  "#edit-laboratory": () => editLaboratory(checked.laboratory),
  "#laboratory-close": () => $("laboratory").close(),
  "#laboratory-save": async () => {
    const value = "../".repeat(state.name.split("/").length - 1) + drafts.laboratory.name;
    if ((await saveLaboratory()) && !checked.laboratory) await change({ keys: ["laboratory"], value });
  },
};

document.addEventListener("click", async ({ target }) => {
  const selector = Object.keys(CLICKS).find((own) => target.closest(own));
  if (selector) await CLICKS[selector](target.closest(selector));
});

document.addEventListener("change", async ({ target }) => {
  if (target.name === "job") return remember({ job: target.value, question: "" }), go("job", false);
  if (target.id === "units") return remember({ units: target.value }), go(state.step, false);
  const [file] = target.dataset.upload ? target.files : [];
  if (!file) return;
  const name = await upload(file.name, file, drafts[target.closest("[data-file]")?.dataset.file ?? "scenario"].name);
  const list = $(target.dataset.upload);
  list.add(new Option(name, name, false, true));
  list.dispatchEvent(new Event("input", { bubbles: true }));
  complain();
});

listen((role, own, isStructural) => {
  drafts[role].change(own);
  (role === "scenario" ? refresh : refreshLaboratory)(!isStructural);
});

document.addEventListener("focusin", markFocused);
document.addEventListener("keydown", (event) => {
  if (!(event.key === "s" && (event.ctrlKey || event.metaKey) && drafts.scenario)) return;
  event.preventDefault();
  save();
});
$("pasted").addEventListener("input", ({ target, inputType }) => {
  remember({ pasted: target.value });
  if (inputType === "insertFromPaste" && target.value.trim().includes("\n")) usePasted();
});
addEventListener("popstate", (event) => go(drafts.scenario ? (event.state ?? "job") : "job"));
addEventListener("focus", () => catchUp().then(checkInputs));
addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
addEventListener("drop", (event) => {
  const [file] = event.dataTransfer.files;
  if (file) event.preventDefault();
  if (file && state.step === "readings") useReadings(file.name, file);
});

document.querySelector(`[name=job][value=${state.job}]`).checked = true;
$("units").value = state.units;
$("pasted").value = state.pasted;
drafts.scenario = state.name ? await Draft.open(state.name).catch(complain) : null;
if (!drafts.scenario) remember({ name: "", run: null, step: "job" });
history.replaceState(state.step, "", "/"); // the cookie holds the key from here on
follow();
await go(state.step, false).catch(complain);
