// The laboratory's own file, in a dialog.
import { Draft } from "./draft.js";
import { $, replace, showFaults } from "./forms.js";
import { newest } from "./server.js";
import { drafts } from "./state.js";

const check = newest("check_laboratory");
let isFormOld = true;

export async function refreshLaboratory(isTyping = false) {
  isFormOld ||= !isTyping;
  const answer = await check(drafts.laboratory);
  if (!answer) return;
  if (answer.refusal) return showFaults([], $("laboratory-faults"), [["", answer.refusal.message]]);
  if (isFormOld) replace($("laboratory-form"), answer.form);
  isFormOld = false;
  showFaults([$("laboratory-form")], $("laboratory-faults"), answer.faults);
}

// With no file named yet, one at the top of the folder serves all its scenarios.
export async function editLaboratory(named) {
  const name = named || "laboratory.toml";
  drafts.laboratory = await Draft.open(name).catch(() => Draft.open(name, "format = 1\n"));
  await refreshLaboratory();
  $("laboratory").showModal();
}

export async function saveLaboratory() {
  try {
    await drafts.laboratory.save();
  } catch (error) {
    if (error.status === 409 && (await drafts.laboratory.reopen())) await refreshLaboratory();
    const again = error.status === 409 ? " Your changes are now shown in the new file: check them, and save again." : "";
    showFaults([], $("laboratory-faults"), [["", error.message + again]]);
    return false;
  }
  $("laboratory").close();
  return Boolean(drafts.laboratory.digest);
}
