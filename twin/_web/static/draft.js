// A file as it was opened, and the changes made since. The browser keeps them, so a reload loses nothing.
import { ask } from "./server.js";

const placeOf = (name) => `twin ${document.body.dataset.store} ${name}`;

export function stored(storage, name) {
  return {
    read: () => JSON.parse(storage.getItem(placeOf(name))),
    write: (value) => (value ? storage.setItem(placeOf(name), JSON.stringify(value)) : storage.removeItem(placeOf(name))),
  };
}

export class Draft {
  constructor(name, { base, digest, changes = [] }) {
    Object.assign(this, { name, base, digest, changes });
  }

  // With a `start`, the file need not exist yet.
  static async open(name, start) {
    const found = stored(sessionStorage, name).read() ?? stored(localStorage, name).read(); // this tab's own come first
    const kept = found?.changes.length ? found : null;
    return new Draft(name, kept ?? (start ? { base: start, digest: "" } : await ask("open_file", { name })));
  }

  get isChanged() {
    return this.changes.length > 0;
  }

  get isRewritten() {
    return this.changes.some((change) => !change.keys.length);
  }

  #set(values) {
    const wasChanged = this.isChanged;
    stored(sessionStorage, this.name).write(Object.assign(this, values));
    if (wasChanged || this.isChanged) stored(localStorage, this.name).write(this.isChanged && this);
  }

  // Keystrokes in one field are one change, so that a field cleared on the way keeps its place and its comment.
  change(change) {
    const last = this.changes.at(-1);
    const isSame = change.typed && last?.typed && JSON.stringify(last.keys) === JSON.stringify(change.keys);
    this.#set({ changes: [...this.changes.slice(0, isSame ? -1 : undefined), change] });
  }

  #earlier = []; // the file's text before each save

  get canUndo() {
    return this.isChanged || this.#earlier.length > 0;
  }

  // Past a save, the earlier text comes back as an unsaved change.
  undo() {
    if (this.isChanged) this.#set({ changes: this.changes.slice(0, -1) });
    else if (this.canUndo) this.change({ keys: [], reading: "text", typed: [this.#earlier.at(-1)] });
  }

  discard() {
    this.#set({ changes: [] });
  }

  // Takes up the file as it now is, beneath any changes. Says whether it differs.
  async reopen() {
    const before = this.digest;
    this.#set(await ask("open_file", { name: this.name }));
    if (this.digest !== before) this.#earlier = [];
    return this.digest !== before;
  }

  #saving = Promise.resolve();

  save() {
    const once = async () => {
      const sent = this.changes;
      if (!sent.length) return;
      const saved = await ask("save", this);
      this.#earlier.push(this.base);
      this.#set({ ...saved, changes: this.changes.filter((change) => !sent.includes(change)) });
    };
    return (this.#saving = this.#saving.then(once, once));
  }

  async copy(name) {
    await ask("save", { ...this, name, digest: "" });
    this.discard();
  }
}
