// The viewer of one plan: its map, its customers and pins, and how it differs from the live one.
import { badge, centreOn, colourOf, highlight, iconMarker, legend, toLatLng } from "../map/base.js";
import { Dots, drawOutlines, drawTerritories, extent, located } from "../map/plan.js";
import { download } from "../shell/api.js";
import { buttons, collapsible, customerName, empty, field, figures, matcher, more, pill, rows, searchBox, select } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { language, number, plural, t, translated } from "../shell/language.js";
import { hasScope } from "../shell/session.js";
import { contact } from "../today/contact.js";

const MAX_ROWS = 50;

export const planFigures = ({ territories, assignments }) => [
  [t("Trucks"), territories.length],
  [t("Customers"), number(Object.keys(assignments).length)],
  [t("Compactness"), number(territories.reduce((total, each) => total + each.compactness, 0) / territories.length || 0, 1)],
];

export function planFiles(view, version) {
  const downloadButton = (name, text) => el("button", { onclick: view.action(() => download(`exports/${name}`, { depot_id: view.depot.id, version, lang: language })) }, text);
  return collapsible("files", t("Export"), buttons(downloadButton("assignments.xlsx", "Excel"), downloadButton("assignments.csv", "CSV"), downloadButton("territories.geojson", "GeoJSON")));
}

export class PlanViewer {
  #search = "";
  #comparing = true;

  /** `options` may have `live` and `changes` to compare with, and `pin(customerId, territoryId)` with the sentence `pinning`. */
  constructor(view, plan, options, screen) {
    Object.assign(this, { view, plan, screen, ...options, layer: view.layer(), highlight: view.layer() });
    this.customers = new Map(plan.customers.map((customer) => [customer.customer_id, customer]));
    this.assignments = new Map(Object.entries(plan.assignments));
    this.pinned = new Map(Object.entries(plan.pins));
    this.types = new Map(plan.depot.types?.length > 1 ? plan.territories.map((each) => [each.territory_id, each.truck_type]) : []);
  }

  get searching() {
    return Boolean(this.#search.trim());
  }

  start() {
    if (this.view.signal.aborted) return;
    centreOn(this.plan.depot);
    this.#drawMap();
    this.view.fit(extent(this.plan));
    this.view.onMap("click", (event) => this.#choose(this.dots.near(event.latlng)?.id));
    this.#choose(this.view.params.get("customer"));
  }

  draw() {
    this.view.show("plan", this.screen());
  }

  #drawMap() {
    const { plan, layer } = this;
    const moved = new Set(this.live && this.#comparing ? this.changes.moved.map((change) => change.customer_id) : []);
    drawTerritories(layer.clearLayers(), plan);
    if (this.live && this.#comparing) {
      drawOutlines(layer, this.live);
      layer.addLayer(legend(["area", t("This plan")], ["dashes", t("The live plan's borders")], ["ring", t("Changes territory")]));
    }
    const placed = located(plan.customers).filter(({ customer_id: id }) => this.assignments.has(id));
    this.dots = new Dots(placed.map(({ customer_id: id, lat, lon }) => ({ id, lat, lon, colour: colourOf(this.#truckOf(id)), ringed: moved.has(id) }))).addTo(layer);
    for (const customer of placed.filter(({ customer_id: id }) => this.pinned.has(id))) iconMarker(toLatLng(customer), el("span.pin", {}), { interactive: false }).addTo(layer);
  }

  #truckOf(id) {
    return this.pinned.get(id) ?? this.assignments.get(id);
  }

  /** A truck's id, with its type if the depot has several. */
  #truckName(truckId) {
    return this.types.has(truckId) ? `${truckId} · ${this.types.get(truckId)}` : truckId;
  }

  #choose(id) {
    this.chosen = this.customers.get(id);
    this.#search = "";
    this.view.remember({ customer: this.chosen ? id : null });
    this.highlight.clearLayers();
    if (this.chosen && this.assignments.has(id)) {
      highlight(toLatLng(this.chosen)).addTo(this.highlight);
      this.view.map.panInside(toLatLng(this.chosen), { padding: [60, 60] });
    }
    this.draw();
    document.querySelector(".chosen")?.focus();
  }

  #customerRows(ids, note) {
    const row = (id) => ({ key: id, onclick: () => this.#choose(id), lead: this.#truckOf(id) && badge(this.#truckOf(id)), title: customerName(this.customers.get(id)), note: note(id) });
    return [rows(ids.slice(0, MAX_ROWS).map(row)), more(ids.length, MAX_ROWS)];
  }

  /** The search box, with what it finds or the customer chosen. */
  customerSearch() {
    const matches = matcher(this.#search);
    const ids = this.searching ? this.plan.customers.filter((customer) => matches(customer.customer_id, customer.name, customer.address, customer.phone)).map((customer) => customer.customer_id) : [];
    const onsearch = (text) => {
      this.#search = text;
      this.draw();
    };
    return [
      searchBox(this.pin && hasScope("plan") ? t("Find a customer to pin, or click one") : t("Find a customer"), this.#search, onsearch),
      el("div", { key: "found" }, ids.length ? this.#customerRows(ids, (id) => this.#truckName(this.#truckOf(id))) : this.searching ? empty(t("Nothing found"), t("Try part of a name or of an id.")) : this.chosen && this.#card(this.chosen)),
    ];
  }

  #card(customer) {
    const { view, pin } = this;
    const id = customer.customer_id;
    const options = this.plan.territories.map(({ territory_id: each }) => [each, this.#truckName(each)]);
    return el(
      "form.card.chosen", { key: `customer ${id}`, tabindex: -1, onsubmit: view.action(({ target }) => pin(id, target.territory.value)) },
      el("div.heading", {}, el("h2", {}, customerName(customer)), this.pinned.has(id) && pill("plain", t("Pinned"))),
      customer.place_of && el("p.muted", {}, t("A further address of customer {customer}", { customer: customer.place_of })),
      contact(customer),
      el("p", {}, this.assignments.has(id) ? t("Served by {truck}", { truck: this.#truckName(this.#truckOf(id)) }) : t("This customer has no territory, because its coordinates are missing or out of reach.")),
      customer.barred_types?.length > 0 && el("p.muted", {}, t("Barred types of truck: {names}", { names: customer.barred_types })),
      pin && hasScope("plan") && this.assignments.has(id) && [
        field(t("Pin to"), select({ name: "territory" }, options, this.#truckOf(id)), this.pinning),
        buttons(el("button.primary", {}, t("Pin")), this.pinned.has(id) && el("button", { type: "button", onclick: view.action(() => pin(id, null)) }, t("Unpin"))),
      ],
    );
  }

  /** The type of each territory's truck, if the depot has several. */
  trucks() {
    const types = [...this.types.values()];
    const totals = [...new Set(types)].map((name) => `${types.filter((type) => type === name).length} × ${name}`);
    const customers = (truckId) => [...this.assignments.keys()].filter((id) => this.#truckOf(id) === truckId).length;
    const row = ([truckId, type]) => ({ key: truckId, lead: badge(truckId), title: type, note: plural("{truck} · {count:,} customer", "{truck} · {count:,} customers", { truck: truckId, count: customers(truckId) }) });
    return types.length > 0 && collapsible("trucks", t("Trucks: {types}", { types: totals }), rows([...this.types].map(row)));
  }

  pins() {
    const ids = [...this.pinned.keys()].filter((id) => this.customers.has(id));
    return ids.length > 0 && collapsible("pins", t("Pinned customers: {count}", { count: ids.length }), this.#customerRows(ids, (id) => this.pinned.get(id)));
  }

  comparison() {
    if (!this.live) return null;
    const { moved, taken_in: added, let_go: removed, territories_before: before, territories_after: after, settings_changed: settings, types_changed: types } = this.changes;
    const byId = new Map(moved.map((change) => [change.customer_id, change]));
    const toggle = (event) => {
      this.#comparing = event.target.checked;
      this.#drawMap();
    };
    return [
      el("div.heading", {}, el("h2", {}, t("Comparison with the live plan")), el("label.checkbox", {}, el("input", { type: "checkbox", checked: this.#comparing, onchange: toggle }), t("Show on the map"))),
      figures([t("Trucks"), `${before} → ${after}`], [t("Reassigned"), number(moved.length)], [t("New"), number(added.length)], [t("Removed"), number(removed.length)]),
      settings.length > 0 && el("p.muted", {}, t("Settings that differ: {names}", { names: settings.join(", ") })),
      types.length > 0 && el("p.muted", {}, t("Types of truck that differ: {changes}", { changes: types.map((own) => `${own.territory_id} ${own.before} → ${own.after}`).join(", ") })),
      moved.length > 0 && collapsible("moved", t("Reassigned customers"), this.#customerRows([...byId.keys()], (id) => [`${byId.get(id).before} → ${byId.get(id).after}`, translated(byId.get(id), "reason")].filter(Boolean).join(" · "))),
    ];
  }
}
