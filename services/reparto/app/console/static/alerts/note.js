// An incident's note, which is saved as it is typed and shared with colleagues.
import { get, path, send } from "../shell/api.js";

const PAUSE_MS = 300; // between two saves
const RETRY_MS = 2000;
const unsaved = new Set();
addEventListener("beforeunload", (event) => unsaved.size && event.preventDefault());

const draftOf = (incident) => incident.draft_note?.text ?? "";

export class SharedNote {
  #saved; // the server's text, as last seen
  #saving = null;
  #edits = 0;

  /** `author` returns the name to record. `onchange` is called after each attempt to save. */
  constructor(incident, author, onchange) {
    Object.assign(this, { id: incident.incident_id, author, onchange, text: draftOf(incident), error: null });
    this.#saved = this.text;
  }

  get isSaved() {
    return this.text === this.#saved;
  }

  /** Reads the incident, and takes a colleague's text unless there is one here to save. */
  async read() {
    const edits = this.#edits;
    const incident = await get(path`incidents/${this.id}`);
    if (edits === this.#edits && this.isSaved && !this.#saving) this.text = this.#saved = draftOf(incident);
    return incident;
  }

  type(text) {
    this.text = text;
    this.#edits += 1;
    unsaved.add(this);
    this.#saving ??= this.#saveAll();
  }

  /** Once the text has become the resolution note, there is nothing left to save. */
  async clear() {
    await this.#saving;
    this.text = this.#saved = "";
  }

  /** It goes on after the page is left for another. */
  async #saveAll() {
    let stopped = false;
    do {
      try {
        stopped = !(await this.#save());
      } catch (error) {
        [this.error, stopped] = [error.message, !error.transient];
      }
      this.#edits += 1;
      if (this.isSaved) unsaved.delete(this);
      this.onchange();
      await new Promise((resolve) => setTimeout(resolve, this.error ? RETRY_MS : PAUSE_MS));
    } while (!this.isSaved && !stopped);
    unsaved.delete(this);
    this.#saving = null;
  }

  /** Returns false if the incident has been resolved. */
  async #save() {
    const { text } = this;
    try {
      await send("PUT", path`incidents/${this.id}/note`, { text, replaces: this.#saved, by: this.author() });
      this.#saved = text;
    } catch (error) {
      if (error.status !== 409) throw error;
      const incident = await get(path`incidents/${this.id}`);
      if (incident.status === "closed") return false;
      [this.text, this.#saved] = [merged(this.#saved, draftOf(incident), this.text), draftOf(incident)];
    }
    this.error = null;
    return true;
  }
}

/** When two people have edited the same text, the colleague's version is followed by what was typed here. */
function merged(before, theirs, ours) {
  if (ours.startsWith(theirs)) return ours;
  return [theirs, (ours.startsWith(before) ? ours.slice(before.length) : ours).trimStart()].filter(Boolean).join("\n");
}
