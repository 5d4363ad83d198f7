// The user's answers about uploaded files, which the API calls `reading`, and the mappings that the server remembers.
import { path, send } from "../shell/api.js";

const shapesOf = (tables) => tables.filter(({ table, headers }) => ["customers", "orders"].includes(table) && headers.length > 0).map(({ table, headers }) => ({ table, headers }));

export class Answers {
  #values;
  #recalls;
  #onchange;
  /** Each shape of table is looked up once, so that a remembered answer that was removed stays removed. */
  #lookups = new Map();
  /** The remembered mappings that were applied, each with the settings that it added. */
  recalled = [];

  /** Without `recalls`, no remembered mapping is applied. */
  constructor(reading, onchange, { recalls = true } = {}) {
    [this.#values, this.#recalls, this.#onchange] = [new Map(Object.entries(reading)), recalls, onchange];
  }

  get reading() {
    return Object.fromEntries(this.#values);
  }

  /** A value of null removes the answer. */
  set(setting, value) {
    if (value === null) this.#values.delete(setting);
    else this.#values.set(setting, value);
    return this.#onchange();
  }

  isRemembered(setting) {
    return this.recalled.some(({ added }) => added.has(setting) && added.get(setting) === this.#values.get(setting));
  }

  /** Adds the answers remembered for these tables, except where there is an answer or a setting in `found.reading`. */
  async recall(found) {
    if (!this.#recalls) return;
    await Promise.all(shapesOf(found.tables).map((shape) => {
      const key = JSON.stringify(shape);
      if (!this.#lookups.has(key)) this.#lookups.set(key, this.#lookUp(key, shape, found.reading ?? {}));
      return this.#lookups.get(key);
    }));
  }

  async #lookUp(key, shape, settled) {
    const { mappings } = await send("POST", "mappings/lookup", { tables: [shape] }).catch((error) => {
      this.#lookups.delete(key);
      throw error;
    });
    for (const mapping of mappings) {
      // A format for all files, such as `files.decimal`, also settles that of each table.
      const isOpen = (setting) => !this.#values.has(setting) && !(setting in settled) && !(setting.replace(`.${shape.table}.`, ".") in settled);
      const added = new Map(Object.entries(mapping.reading).filter(([setting]) => isOpen(setting)));
      for (const [setting, value] of added) this.#values.set(setting, value);
      if (added.size) this.recalled.push({ ...mapping, added });
    }
  }

  /** Whether the answers differ from those with which a reply was asked for. */
  differFrom(reading) {
    return JSON.stringify(reading) !== JSON.stringify(this.reading);
  }

  /** The server keeps only the settings that hold for any file of the same shape. */
  remember(found) {
    return send("POST", "mappings", { tables: shapesOf(found.tables), reading: found.reading ?? this.reading });
  }

  /** Deletes the applied mappings from the server, and removes their answers unless the user has changed them. */
  async forget() {
    await Promise.all(this.recalled.map(({ mapping_id: id }) => send("DELETE", path`mappings/${id}`)));
    for (const setting of Object.keys(this.reading)) if (this.isRemembered(setting)) this.#values.delete(setting);
    this.recalled = [];
    return this.#onchange();
  }
}
