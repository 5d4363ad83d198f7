// The depot's settings that the server suggests from the files. They follow the answers about the files until someone edits them.
import { POSITIONS } from "../uploads/wording.js";

const same = (one, other) => JSON.stringify(one ?? null) === JSON.stringify(other ?? null);
const positionsOf = ({ reading }) => Object.entries(reading).filter(([setting]) => setting.startsWith(POSITIONS));

export class Guesses {
  /** The settings that nobody has confirmed. */
  keys = new Set();
  #edited = new Set();
  #last;

  /** `check` is the one whose suggestions fill the form, or null if the settings are not suggestions. */
  constructor(check) {
    this.#last = check;
    this.keys = new Set(check?.guessed);
  }

  confirm(keys) {
    for (const key of keys) {
      this.keys.delete(key);
      this.#edited.add(key);
    }
  }

  /** Returns the suggestions that changed since the last check. A customer placed by hand does not move the depot. */
  follow(check) {
    const last = this.#last;
    if (!last) return {};
    this.#last = check;
    if (!same(positionsOf(last), positionsOf(check))) return {};
    // Adding a type of truck moves the capacities into the types.
    const isEdited = (key) => this.#edited.has(key) || key === "types" && [...this.#edited].some((each) => each.startsWith("capacity_")) || key.startsWith("capacity_") && this.#edited.has("types");
    const open = [...new Set([...last.guessed, ...check.guessed])].filter((key) => !isEdited(key));
    this.keys = new Set(check.guessed.filter((key) => !isEdited(key)));
    return Object.fromEntries(open.filter((key) => !same(last.depot[key], check.depot[key])).map((key) => [key, check.depot[key] ?? null]));
  }
}
