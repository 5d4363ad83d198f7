// Adding or editing one order in a form.
import { badge, toLatLng } from "../map/base.js";
import { driverText } from "../roster/truck.js";
import { get, path, send } from "../shell/api.js";
import { back, buttons, customerName, field, formError, notice, rows, unservedReason } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { clock, longDate, t, translated } from "../shell/language.js";
import { go, hasScope } from "../shell/session.js";
import { CustomerChoice } from "./customer.js";
import { positionText } from "./position.js";

const ID_CHARACTERS = "ACDEFHJKMNPRTWXY3479"; // none is mistaken for another on paper
const QUEUE_POLLS = 20;
const QUEUE_POLL_MS = 500;
const NUMBERS = new Set(["weight_kg", "volume_m3", "units", "priority"]);

export const addOrderButton = (day) => hasScope("orders") && el("button", { onclick: () => new OrderForm(day).open() }, t("Add an order"));

export function editOrderButton(day, orderId) {
  const onclick = day.view.action(async () => new OrderForm(day, await get(path`orders/${orderId}`, { depot_id: day.query.depot_id })).open());
  return hasScope("orders") && el("button", { onclick }, t("Edit order {order}", { order: orderId }));
}

function suggestedId(date) {
  const letters = [...crypto.getRandomValues(new Uint8Array(5))].map((byte) => ID_CHARACTERS[byte % ID_CHARACTERS.length]);
  return `${date.slice(2).replaceAll("-", "")}-${letters.join("")}`;
}

class OrderForm {
  /** Only the fields that were typed in, so that all others stay exactly as they are stored. */
  #typed = {};
  #error = null;
  #saved = null;

  constructor(day, stored = null) {
    Object.assign(this, { day, stored, start: stored ?? { order_id: suggestedId(day.date), date: day.date } });
    this.customer = new CustomerChoice(day, stored);
  }

  open() {
    const form = this;
    this.day.open({
      get name() { return form.#saved ? "order saved" : `order ${form.start.order_id}`; },
      get marks() { return [form.customer.position].filter(Boolean).map(toLatLng); },
      onmapclick: (at) => this.#saved || this.customer.place(positionText(at)),
      draw: () => [back(() => this.day.open(null), t("Back")), this.#saved ? this.#result() : this.#form()],
    });
  }

  #input(name, label, attributes, hint) {
    const stored = attributes.type === "time" ? this.start[name]?.slice(0, 5) : this.start[name];
    const oninput = ({ target }) => (this.#typed[name] = target.value);
    // The attribute keeps the first value: setting it to what was typed would disturb a half-typed number or date.
    return el("div", { key: name }, field(label, el("input", { autocomplete: "off", ...attributes, value: stored, oninput }), hint));
  }

  #form() {
    const { day, stored, start } = this;
    const { depot } = day.view;
    const isUsed = (name, unit) => start[name] > 0 || [depot, ...depot.types].some((type) => type[`capacity_${unit}`]);
    const loads = [["weight_kg", "kg", t("Weight, kg")], ["volume_m3", "m3", t("Volume, m³")], ["units", "units", t("Units")]].filter(([name, unit]) => isUsed(name, unit));
    return el(
      "form", { onsubmit: day.view.action(() => this.#submit()) },
      el("h1", {}, stored ? t("Edit order {order}", { order: stored.order_id }) : t("Add an order")),
      this.customer.draw(),
      el(
        "div.grid", {},
        this.#input("date", t("Date"), { type: "date", required: true, max: "9999-12-31" }),
        !stored && this.#input("order_id", t("Order id"), { required: true, maxlength: 200, pattern: ".*\\S.*" }),
        loads.map(([name, , label], index) => this.#input(name, label, { type: "number", min: 0, step: "any", required: index === 0 && (!stored || name === "weight_kg") })),
        this.#input("priority", t("Priority"), { type: "number", step: 1, placeholder: "0" }, t("Higher is served first.")),
      ),
      el("div.grid", {}, this.#input("window_start", t("Window start"), { type: "time" }), this.#input("window_end", t("Window end"), { type: "time" })),
      el("p.muted", {}, t("With no window, the customer's usual one applies.")),
      field(t("Notes for the driver"), el("textarea", { rows: 2, maxlength: 1000, oninput: ({ target }) => (this.#typed.notes = target.value) }, start.notes)),
      el("div.sticky", {}, formError(this.#error), buttons(el("button.primary", {}, t("Save the order")), el("button", { type: "button", onclick: () => day.open(null) }, t("Cancel")))),
    );
  }

  async #submit() {
    try {
      this.#error = this.customer.problem() ?? (await this.#save());
    } catch (error) {
      if (error.status === undefined) throw error;
      this.#error = error.message;
    }
    this.day.draw();
  }

  #read(orderId) {
    return get(path`orders/${orderId}`, { depot_id: this.day.query.depot_id }).catch((error) => (error.status === 404 ? null : Promise.reject(error)));
  }

  /** Returns what prevents it, if anything. The order is read again, since someone may have changed it meanwhile. */
  async #save() {
    const { day, stored, start } = this;
    const typed = Object.fromEntries(Object.entries(this.#typed).map(([name, text]) => [name, text.trim() === "" ? null : NUMBERS.has(name) ? Number(text) : text.trim()]));
    const id = typed.order_id ?? start.order_id;
    const before = await this.#read(id);
    if (before && !stored) return t("Order {order} already exists, for customer {customer} on {date}. Enter another id, or find that order and edit it.", { order: id, customer: before.customer_id, date: longDate(before.date) });
    if (stored && !before) return t("Order {order} was cancelled meanwhile. Add it as a new order if it is still wanted.", { order: id });
    const fields = { weight_kg: 0, ...(before ?? start), ...typed, ...this.customer.fields(), depot_id: day.query.depot_id };
    const order = Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null));
    const { queued, warnings = [] } = await send("POST", "orders", order);
    const waiting = queued && !(await this.#isHandled(id, before));
    await day.refresh();
    const elsewhere = order.date === day.date ? null : await get("routes", { ...day.query, date: order.date });
    this.#saved = { order, warnings, waiting, elsewhere };
    return null;
  }

  /** With a broker, a worker stores the order a little later. */
  async #isHandled(id, before) {
    for (let poll = 0; poll < QUEUE_POLLS; poll++) {
      await new Promise((resolve) => setTimeout(resolve, QUEUE_POLL_MS));
      if (JSON.stringify(await this.#read(id)) !== JSON.stringify(before)) return true;
    }
    return false;
  }

  #result() {
    const { day } = this;
    const { order, warnings, waiting, elsewhere } = this.#saved;
    const { routes, unserved } = elsewhere ?? day;
    const stops = routes.flatMap((route) => route.stops.flatMap((stop, index) => (stop.order_ids.includes(order.order_id) ? [{ route, stop, index }] : [])));
    const left = unserved.find((each) => each.order_id === order.order_id);
    const params = { order: order.order_id, date: longDate(order.date), truck: [...new Set(stops.map(({ route }) => route.truck_id))].join(", ") };
    const show = (truck, customer) => () => go("today", { depot: order.depot_id, date: order.date, truck, customer });
    return [
      el("h1", {}, t("Order {order} is saved", params)),
      waiting && notice("plain", t("The change is queued, and will appear in a moment.")),
      left && notice("bad", el("strong", {}, t("It is unserved on {date}.", params)), el("br", {}), unservedReason(left)),
      stops.length > 0 && notice("good", t("It is on {truck} on {date}.", params)),
      warnings.map((warning) => notice("warn", translated(warning, "reason"))),
      rows(stops.map(({ route, stop, index }) => ({
        onclick: show(route.truck_id, stop.customer_id),
        lead: badge(route.truck_id),
        title: customerName(stop),
        note: [t("Stop {number} at {time}", { number: index + 1, time: clock(stop.eta ?? stop.arrival) }), driverText(route)].map((text) => text && el("span", {}, text)),
      }))),
      buttons(el("button.primary", { onclick: () => day.open(null) }, t("Done")), left && editOrderButton(day, order.order_id), addOrderButton(day)),
    ];
  }
}
