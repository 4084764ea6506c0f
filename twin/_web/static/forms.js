// The forms come from the server. This keeps the user's place in them, and reads what is typed.

export const $ = (id) => document.getElementById(id);
export const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const isTyped = (element) => element.matches("textarea, input:not([type])");

// New content, with the same folds open and the cursor where it was.
export function replace(root, html) {
  const [folds, focused] = [all("details[id]", root).map((own) => [own.id, own.open]), document.activeElement];
  const hadFocus = root.contains(focused);
  root.innerHTML = html;
  for (const [id, open] of folds) if ($(id)) $(id).open = open;
  const again = hadFocus && ($(focused.id) ?? $(focused.dataset.near));
  if (!again) return;
  unfold(again);
  (again.querySelector("summary") ?? again).focus({ preventScroll: true });
  if (isTyped(focused) && isTyped(again)) again.setSelectionRange(focused.selectionStart, focused.selectionEnd);
}

export function unfold(element) {
  for (let own = element.closest("details"); own; own = own.parentElement.closest("details")) own.open = true;
}

// The field or group of a path, or else the nearest that holds it.
export function placeOf(root, path) {
  const holders = all("[data-path]", root).filter((own) => `${path}.`.startsWith(`${own.dataset.path}.`));
  return holders.sort((a, b) => b.dataset.path.length - a.dataset.path.length)[0];
}

export function showFaults(roots, list, faults) {
  for (const own of roots.flatMap((root) => all("[data-path]", root))) {
    const text = faults.filter(([path]) => path && path === own.dataset.path).map(([, text]) => text).join(" ");
    const note = own.querySelector(":scope > .fault, :scope > .body > .fault");
    if (text && text !== note.textContent) unfold(own);
    note.textContent = text;
    if (own.matches(".field")) for (const control of all("[data-keys]", own)) control.ariaInvalid = text ? "true" : null;
  }
  list.replaceChildren(
    ...faults.map(([path, text]) => {
      const [item, said] = ["li", path ? "button" : "span"].map((tag) => document.createElement(tag));
      said.textContent = text;
      if (path) Object.assign(said, { className: "link" }).dataset.go = path;
      item.append(said);
      return item;
    }),
  );
}

// Calls back with the file's role, the change, and whether the form itself may need to change.
export function listen(changed) {
  const roleOf = (element) => element.closest("[data-file]")?.dataset.file;
  document.addEventListener("input", ({ target }) => {
    if (!target.dataset.keys) return;
    const controls = all("[data-keys]", target.parentElement.closest(".controls, .body"));
    const typed = controls.filter((own) => own.type !== "checkbox" || own.checked).map((own) => own.value);
    changed(roleOf(target), { keys: JSON.parse(target.dataset.keys), reading: target.dataset.reading, typed }, !isTyped(target));
  });
  document.addEventListener("click", ({ target }) => {
    const { change, add } = target.dataset;
    if (change ?? add) target.dataset.near = target.closest("details")?.id;
    for (const own of JSON.parse(change ?? "[]")) changed(roleOf(target), own, true);
    const name = add && target.previousElementSibling.value.trim();
    if (!name) return;
    const { keys, value } = JSON.parse(add);
    const taken = $(`g:${[...keys, name].join(".")}`) ?? $(`f:${[...keys, name].join(".")}`);
    if (taken) return taken.scrollIntoView({ block: "center" });
    target.dataset.near = `${Array.isArray(value) ? "f" : "g"}:${[...keys, name].join(".")}`;
    changed(roleOf(target), { keys: [...keys, name], value }, true);
  });
}

// Marks in the section the parts and the size that belong to a path.
export function mark(path) {
  const picture = $("drawing").querySelector("[data-marks]");
  if (!picture) return;
  const parts = JSON.parse(picture.dataset.marks)[path] ?? [];
  picture.classList.toggle("marking", parts.length > 0);
  for (const own of all("[data-part]", picture)) own.classList.toggle("marked", parts.includes(own.dataset.part));
  for (const own of all("[data-go]", picture)) own.classList.toggle("marked", [own.dataset.go, `envelope.${own.dataset.go}`].includes(path));
}
