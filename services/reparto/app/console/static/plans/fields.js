// The inputs of one group of settings, such as the depot's or a type's, with the errors that the server found in them.
import { field, notice } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { translated } from "../shell/language.js";

export const numeric = (min, max, step = "any") => ({ type: "number", step, min, max });
export const TIME = { pattern: "\\d{1,2}:\\d\\d(:\\d\\d)?", placeholder: "08:00" };
export const REQUIRED = { required: true };

export const shortTime = (value) => value?.replace(/^(\d+:\d\d):00$/, "$1");
export const minutesOf = (time) => time?.split(":").slice(0, 2).reduce((total, part) => 60 * total + Number(part), 0);

/** The dotted path of the setting that an error is about, such as `types.0.count`, if it is about one. */
export const pathOf = ({ coded_message: coded }) => (coded?.code === "invalid.field" ? coded.params.field : null);

export class SettingsForm {
  #labels = new Map(); // by path

  constructor(errors) {
    this.errors = errors;
  }

  /** Returns a function that makes the field of one key of `values`. An empty field shows what it inherits. */
  fieldsOf(prefix, values, change, { isGuessed = () => false, inherited = {} } = {}) {
    return (key, label, attributes = {}, hint = null) => {
      const name = prefix + key;
      const read = ({ value, type }) => (value === "" ? null : type === "number" ? Number(value) : value);
      const shown = (value) => (attributes.pattern === TIME.pattern ? shortTime(value) : value);
      const guessed = isGuessed(key) && values[key] != null;
      const isInvalid = this.errors.some((error) => pathOf(error) === name);
      this.#labels.set(name, label);
      const input = el("input", {
        ...attributes,
        name,
        value: shown(values[key]) ?? "",
        placeholder: shown(inherited[key]) ?? attributes.placeholder,
        class: guessed && "guessed",
        "aria-invalid": isInvalid && "true",
        style: isInvalid && { "border-color": "var(--bad)" },
        onchange: (event) => change({ [key]: read(event.target) }),
      });
      return field([label, guessed && " *"], input, hint);
    };
  }

  /** Shows the errors that `belongs` selects, each with the label of its field, and takes them off the list. */
  problems(belongs = () => true) {
    const own = this.errors.filter(belongs);
    this.errors = this.errors.filter((error) => !own.includes(error));
    return el("div.problems", { key: "problems", "aria-live": "polite", tabindex: -1 }, own.map((error) => notice("bad", this.#describe(error))));
  }

  #describe(error) {
    const path = pathOf(error);
    if (!this.#labels.has(path)) return translated(error, "message");
    const cause = { text: error.message.slice(`${path}: `.length), coded_text: error.coded_message.params.cause };
    return [el("strong", {}, this.#labels.get(path), ": "), translated(cause, "text")];
  }
}
