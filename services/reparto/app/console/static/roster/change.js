// Changing plates and drivers, on the roster's page and on a truck's screen.
import { send } from "../shell/api.js";
import { field, select } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { longDate, t, translated } from "../shell/language.js";

export const fieldNames = () => ({ plate: t("Plate"), driver_name: t("Driver"), driver_phone: t("Phone") });
const plain = (name) => name.normalize("NFKD").replace(/[^\p{L}\p{N}]/gu, "").toLowerCase();
export const isSameName = (one, other) => plain(one) === plain(other);

/** Changes that have not been saved yet, and the dates that they are for. */
export class RosterDraft {
  #edits = new Map();

  /** `span` is `on`, `day` or `until`. */
  constructor(trucks, date, span) {
    Object.assign(this, { trucks, date, span, until: "" });
    const drivers = trucks.flatMap((truck) => [...truck.entries, truck]).filter((own) => own.driver_name);
    this.phones = new Map(drivers.map((own) => [own.driver_name, own.driver_phone]));
  }

  valueOf(truck, name) {
    return this.#edits.get(truck.truck_id)?.[name] ?? truck[name];
  }

  set(truckId, values) {
    this.#edits.set(truckId, { ...this.#edits.get(truckId), ...values });
  }

  /** Another driver does not inherit the phone: it becomes the one that is known for that name, or none. */
  setName(truck, driver_name) {
    const typed = this.#edits.get(truck.truck_id)?.typedPhone;
    const known = isSameName(driver_name, truck.driver_name) ? truck.driver_phone : this.phones.get(driver_name) ?? "";
    this.set(truck.truck_id, { driver_name, driver_phone: typed ?? known });
  }

  input(truck, name, redraw, attributes) {
    const oninput = ({ target: { value } }) => {
      if (name === "driver_name") this.setName(truck, value);
      else this.set(truck.truck_id, name === "plate" ? { plate: value } : { driver_phone: value, typedPhone: value });
      redraw();
    };
    const value = this.valueOf(truck, name);
    const kind = { driver_name: { list: "drivers" }, driver_phone: { type: "tel" } }[name];
    return el("input", { ...kind, ...attributes, value, class: value !== truck[name] && "edited", maxlength: 100, autocomplete: "off", oninput });
  }

  knownDrivers() {
    return el("datalist", { key: "drivers", id: "drivers" }, [...this.phones.keys()].sort().map((value) => el("option", { value })));
  }

  spanFields(redraw) {
    const date = longDate(this.date);
    const spans = [["on", t("From {date} on", { date })], ["day", t("Only on {date}", { date })], ["until", t("From {date} until…", { date })]];
    return [
      field(t("Apply the changes"), select({}, spans, this.span, (span) => redraw((this.span = span)))),
      this.span === "until" && field(t("Last date"), el("input", { type: "date", required: true, min: this.date, value: this.until, oninput: ({ target }) => (this.until = target.value) })),
    ];
  }

  /** A driver's name and phone are always sent together. */
  get changes() {
    const dates = { from_date: this.date, until_date: { day: this.date, until: this.until }[this.span] };
    return this.trucks.flatMap((truck) => {
      const parts = [["plate"], ["driver_name", "driver_phone"]].filter((names) => names.some((name) => this.valueOf(truck, name).trim() !== truck[name]));
      return parts.length ? [{ truck_id: truck.truck_id, ...dates, ...Object.fromEntries(parts.flat().map((name) => [name, this.valueOf(truck, name)])) }] : [];
    });
  }

  /** Returns why each change that was rejected was. */
  async save() {
    const { changes } = this;
    const { rejected } = await send("POST", "roster", changes);
    return rejected.map((item) => `${changes[item.index].truck_id}: ${translated(item, "reason")}`);
  }
}
