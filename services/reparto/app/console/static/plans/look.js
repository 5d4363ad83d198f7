// Looking at one plan: its map, its customers and pins, and how it differs from the live one.
import { badge, centreOn, colourOf, legend, mark, place, spot } from "../map/base.js";
import { Dots, drawOutlines, drawTerritories, extent, located } from "../map/plan.js";
import { download } from "../shell/api.js";
import { h } from "../shell/dom.js";
import { buttons, customerName, empty, field, figures, finder, folded, more, pill, rows, searchBox, select } from "../shell/parts.js";
import { may } from "../shell/session.js";
import { language, number, t } from "../shell/words.js";

const SHOWN = 50;

export const planFigures = ({ territories, assignments }) => [
  [t("Trucks"), territories.length],
  [t("Customers"), number(Object.keys(assignments).length)],
  [t("Compactness"), number(territories.reduce((total, each) => total + each.compactness, 0) / territories.length || 0, 1)],
];

export function planFiles(view, version) {
  const take = (name, text) => h("button", { onclick: view.action(() => download(`exports/${name}`, { depot_id: view.depot.id, version, lang: language })) }, text);
  return folded("files", t("Export"), buttons(take("assignments.xlsx", "Excel"), take("assignments.csv", "CSV"), take("territories.geojson", "GeoJSON")));
}

export class PlanLook {
  #search = "";
  #comparing = true;

  /** `options` may have `live` and `changes` to compare with, and `pin(customerId, territoryId)` with the sentence `pinning`. */
  constructor(view, plan, options, screen) {
    Object.assign(this, { view, plan, screen, ...options, layer: view.layer(), spot: view.layer() });
    this.customers = new Map(plan.customers.map((customer) => [customer.customer_id, customer]));
    this.assignments = new Map(Object.entries(plan.assignments));
    this.pinned = new Map(Object.entries(plan.pins));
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
    for (const customer of placed.filter(({ customer_id: id }) => this.pinned.has(id))) mark(place(customer), h("span.pin", {}), { interactive: false }).addTo(layer);
  }

  #truckOf(id) {
    return this.pinned.get(id) ?? this.assignments.get(id);
  }

  #choose(id) {
    this.chosen = this.customers.get(id);
    this.#search = "";
    this.view.remember({ customer: this.chosen ? id : null });
    this.spot.clearLayers();
    if (this.chosen && this.assignments.has(id)) {
      spot(place(this.chosen)).addTo(this.spot);
      this.view.map.panInside(place(this.chosen), { padding: [60, 60] });
    }
    this.draw();
    document.querySelector(".chosen")?.focus();
  }

  #customerRows(ids, note) {
    const row = (id) => ({ key: id, onclick: () => this.#choose(id), lead: this.#truckOf(id) && badge(this.#truckOf(id)), title: customerName(this.customers.get(id)), note: note(id) });
    return [rows(ids.slice(0, SHOWN).map(row)), more(ids.length, SHOWN)];
  }

  /** The search box, with what it finds or the customer chosen. */
  finder() {
    const matches = finder(this.#search);
    const ids = this.searching ? this.plan.customers.filter((customer) => matches(customer.customer_id, customer.name)).map((customer) => customer.customer_id) : [];
    const onsearch = (text) => {
      this.#search = text;
      this.draw();
    };
    return [
      searchBox(this.pin && may("plan") ? t("Find a customer to pin, or click one") : t("Find a customer"), this.#search, onsearch),
      h("div", { key: "found" }, ids.length ? this.#customerRows(ids, (id) => this.#truckOf(id)) : this.searching ? empty(t("Nothing found"), t("Try part of a name or of an id.")) : this.chosen && this.#card(this.chosen)),
    ];
  }

  #card(customer) {
    const { view, pin } = this;
    const id = customer.customer_id;
    const options = this.plan.territories.map(({ territory_id: each }) => [each, each]);
    return h(
      "form.card.chosen", { key: `customer ${id}`, tabindex: -1, onsubmit: view.action(({ target }) => pin(id, target.territory.value)) },
      h("div.heading", {}, h("h2", {}, customerName(customer)), this.pinned.has(id) && pill("plain", t("Pinned"))),
      h("p", {}, this.assignments.has(id) ? t("Served by {truck}", { truck: this.#truckOf(id) }) : t("It has no territory, as its position is missing or out of reach.")),
      pin && may("plan") && this.assignments.has(id) && [
        field(t("Pin to"), select({ name: "territory" }, options, this.#truckOf(id)), this.pinning),
        buttons(h("button.primary", {}, t("Pin")), this.pinned.has(id) && h("button", { type: "button", onclick: view.action(() => pin(id, null)) }, t("Remove the pin"))),
      ],
    );
  }

  pins() {
    const ids = [...this.pinned.keys()].filter((id) => this.customers.has(id));
    return ids.length > 0 && folded("pins", t("Pinned customers: {count}", { count: ids.length }), this.#customerRows(ids, (id) => this.pinned.get(id)));
  }

  comparison() {
    if (!this.live) return null;
    const { moved, taken_in: takenIn, let_go: letGo, territories_before: before, territories_after: after, settings_changed: settings } = this.changes;
    const byId = new Map(moved.map((change) => [change.customer_id, change]));
    const toggle = (event) => {
      this.#comparing = event.target.checked;
      this.#drawMap();
    };
    return [
      h("div.heading", {}, h("h2", {}, t("Against the live plan")), h("label.tick", {}, h("input", { type: "checkbox", checked: this.#comparing, onchange: toggle }), t("On the map"))),
      figures([t("Trucks"), `${before} → ${after}`], [t("Moved"), number(moved.length)], [t("New"), number(takenIn.length)], [t("Dropped"), number(letGo.length)]),
      settings.length > 0 && h("p.soft", {}, t("Settings that differ: {names}", { names: settings.join(", ") })),
      moved.length > 0 && folded("moved", t("Who moves"), this.#customerRows([...byId.keys()], (id) => [`${byId.get(id).before} → ${byId.get(id).after}`, byId.get(id).reason].filter(Boolean).join(" · "))),
    ];
  }
}
