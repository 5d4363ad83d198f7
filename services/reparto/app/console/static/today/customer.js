// The part of the order form in which a customer is found, or a new one is entered.
import { located } from "../map/plan.js";
import { buttons, customerName, field, matcher, more, rows } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { clock, t } from "../shell/language.js";
import { contact } from "./contact.js";
import { parsePosition, positionField } from "./position.js";

const MAX_ROWS = 6;
/** What an order says about its customer, and so loses if it is given to another. */
const NO_DETAILS = { name: null, address: null, phone: null, lat: null, lon: null, barred_types: null, window2_start: null, window2_end: null };

export class CustomerChoice {
  #search = "";
  /** A known customer, or null. */
  #chosen = null;
  #isNew = false;
  #typed = {};
  #positionText = null;

  constructor(day, stored) {
    Object.assign(this, { day, stored });
    if (!stored) return;
    const own = Object.entries(stored).filter(([name, value]) => value && Object.hasOwn(NO_DETAILS, name));
    this.#chosen = { customer_id: stored.customer_id, ...this.#known().get(stored.customer_id), ...Object.fromEntries(own) };
  }

  /** The plan's customers, and the new ones that have an order on the day. */
  #known() {
    const { plan, routes, unserved } = this.day;
    const ofDay = [...unserved, ...routes.flatMap((route) => route.stops)].filter((each) => !each.place_id).map(({ customer_id, name, address, phone, lat, lon }) => ({ customer_id, name, address, phone, lat, lon }));
    const planned = plan.customers.filter((customer) => !customer.place_of);
    return new Map([...planned, ...ofDay, ...located(planned)].map((customer) => [customer.customer_id, customer]));
  }

  #needsPosition() {
    return this.#isNew || (this.#chosen && !located([this.#chosen]).length);
  }

  get position() {
    return this.#positionText ? parsePosition(this.#positionText) : this.#chosen && located([this.#chosen])[0];
  }

  place(text) {
    if (!this.#needsPosition()) return;
    this.#positionText = text;
    this.day.draw();
  }

  #choose(customer, isNew = false) {
    [this.#chosen, this.#isNew, this.#typed, this.#positionText] = [customer, isNew, {}, null];
    this.day.draw();
    document.querySelector("#panel .customer :is(input, button)").focus();
  }

  problem() {
    if (!this.#chosen && !this.#isNew) return t("Choose a customer, or enter a new one.");
    const namesake = this.#isNew && this.#known().get(this.#typed.customer_id?.trim());
    if (namesake) return t("Customer {customer} already exists. Choose it in the search, or enter another id.", { customer: customerName(namesake) });
    return this.#positionText?.trim() && !this.position ? t("The position cannot be read. Write the latitude and the longitude, as in 41.6523, -4.7245.") : null;
  }

  /** The fields that the order gets from this choice. */
  fields() {
    const typed = Object.fromEntries(Object.entries(this.#typed).map(([name, text]) => [name, text.trim() || null]));
    const id = this.#chosen?.customer_id ?? typed.customer_id;
    return { ...(id !== this.stored?.customer_id && NO_DETAILS), ...typed, customer_id: id, ...(this.#positionText && this.position) };
  }

  draw() {
    const position = this.#needsPosition() && positionField(this.day, this.#positionText, (text) => this.place(text), t("Click the map, or paste them, as in 41.6523, -4.7245."));
    const change = el("button.link", { type: "button", onclick: () => this.#choose(null) }, this.#isNew ? t("Search instead") : t("Change"));
    if (this.#isNew) {
      const input = (name, label, attributes) => field(label, el("input", { autocomplete: "off", maxlength: 200, ...attributes, oninput: ({ target }) => (this.#typed[name] = target.value) }));
      return el(
        "div.card.customer", { key: "new" },
        el("div.grid", {}, input("customer_id", t("Customer id"), { required: true, pattern: ".*\\S.*" }), input("phone", t("Phone"), { type: "tel" })),
        input("name", t("Name")), input("address", t("Address")), position, el("p", {}, change),
      );
    }
    if (!this.#chosen) return el("div.customer", { key: "search" }, this.#finder());
    const { window_start: start, window_end: end } = this.#chosen;
    return el(
      "div.card.customer", { key: "chosen" },
      el("div.heading", {}, el("strong", {}, customerName(this.#chosen)), change),
      contact(this.#chosen),
      (start || end) && el("p.muted", {}, t("Usual window: {start}–{end}", { start: clock(start ?? this.day.view.depot.opens), end: clock(end ?? this.day.view.depot.closes) })),
      position,
    );
  }

  #finder() {
    const [text, matches] = [this.#search.trim(), matcher(this.#search)];
    const isExact = (customer) => customer.customer_id.toLowerCase() === text.toLowerCase();
    const hits = text ? [...this.#known().values()].filter((each) => matches(each.customer_id, each.name, each.address, each.phone)).sort((a, b) => isExact(b) - isExact(a)) : [];
    const oninput = ({ target }) => {
      this.#search = target.value;
      this.day.draw();
    };
    const onkeydown = (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault();
      if (hits.length) this.#choose(hits[0]);
    };
    return [
      field(t("Customer"), el("input", { type: "search", placeholder: t("Name, id, address or phone"), value: this.#search, oninput, onkeydown })),
      rows(hits.slice(0, MAX_ROWS).map((customer) => ({ key: customer.customer_id, onclick: () => this.#choose(customer), title: customerName(customer), note: customer.address }))),
      el("div", {}, more(hits.length, MAX_ROWS), text && !hits.length && el("p.muted", {}, t("Nothing found"))),
      buttons(el("button", { type: "button", onclick: () => this.#choose(null, true) }, t("New customer"))),
    ];
  }
}
