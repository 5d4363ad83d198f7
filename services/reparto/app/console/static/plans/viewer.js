// The viewer of one plan: its map, its customers and pins, its table, and how it differs from the live one.
import { badge, centreOn, highlight, legend, toLatLng, toLatLngs } from "../map/base.js";
import { addLasso } from "../map/lasso.js";
import { customerDots, drawOutlines, drawTerritories, extent } from "../map/plan.js";
import { download, request } from "../shell/api.js";
import { back, buttons, collapsible, customerName, empty, figures, matcher, more, notice, pill, rows, searchBox } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { language, number, plural, t, translated } from "../shell/language.js";
import { hasScope } from "../shell/session.js";
import { contact } from "../today/contact.js";
import { Move } from "./move.js";
import { TerritoryTable } from "./territories.js";
import { appliesOn, busiestWeekday, mapPicker, mapsOf, onWeekday, weekdayNames } from "./weekdays.js";

const MAX_ROWS = 50;

export function planFigures(plan) {
  const shapes = mapsOf(plan).flatMap((map) => map.territories);
  return [
    [t("Trucks"), plan.territories.length],
    [t("Customers"), number(Object.keys(plan.assignments).length)],
    [t("Compactness"), number(shapes.reduce((total, each) => total + each.compactness, 0) / shapes.length || 0, 1)],
  ];
}

export function planFiles(view, version) {
  const downloadButton = (name, text) => el("button", { onclick: view.action(() => download(`exports/${name}`, { depot_id: view.depot.id, version, lang: language })) }, text);
  return collapsible("files", t("Export"), buttons(downloadButton("assignments.xlsx", "Excel"), downloadButton("assignments.csv", "CSV"), downloadButton("territories.geojson", "GeoJSON")));
}

export class PlanViewer {
  #search = "";
  #comparing = true;
  #screen = "plan";
  #table = null;

  /** `options` has the route and query of its `table`, and may have `live` and `changes` to compare with, and the options of `moves`. */
  constructor(view, plan, options, overview) {
    Object.assign(this, { view, plan, overview, ...options, layer: view.layer() });
    this.move = options.moves && hasScope("plan") ? new Move(this, options.moves) : null;
    this.customers = new Map(plan.customers.map((customer) => [customer.customer_id, customer]));
    this.#useMap(busiestWeekday(plan));
    this.pinned = new Map(Object.entries(plan.pins));
    this.types = new Map(plan.depot.types?.length > 1 ? plan.territories.map((each) => [each.territory_id, each.truck_type]) : []);
  }

  #useMap(weekday) {
    [this.weekday, this.plan] = [weekday, onWeekday(this.plan, weekday)];
    this.assignments = new Map(Object.entries(this.plan.assignments));
  }

  #mapPicker() {
    return el("div", { key: "weekday" }, mapPicker([this.plan], this.weekday, (weekday) => {
      this.#useMap(weekday);
      this.redraw();
    }));
  }

  /** Whether that truck has the customer on every weekday. */
  isAlwaysWith(id, truckId) {
    return mapsOf(this.plan).every((map) => (this.pinned.get(id) ?? map.assignments[id]) === truckId);
  }

  get searching() {
    return Boolean(this.#search.trim());
  }

  /** Whether opening a newer version now would interrupt the user. */
  get isBusy() {
    return this.searching || Boolean(this.chosen) || this.#screen !== "plan";
  }

  start() {
    const { view } = this;
    if (view.signal.aborted) return;
    centreOn(this.plan.depot);
    view.fit(extent(this.plan));
    view.onMap("click", ({ latlng, originalEvent }) => this.#click(this.dots.near(latlng)?.id, originalEvent.shiftKey));
    if (this.move) addLasso(view.map, view.signal, (isInside) => this.select([...this.move.ids, ...this.dots.within(isInside).map((dot) => dot.id)]));
    this.#choose(view.params.get("customer"));
  }

  draw() {
    this.view.show(this.#screen, { plan: this.overview, selection: () => this.#selection(), table: () => this.#territories() }[this.#screen]());
  }

  redraw() {
    if (this.view.signal.aborted) return;
    this.#drawMap();
    this.draw();
  }

  #drawMap() {
    const [{ layer }, preview] = [this, this.move?.preview];
    const moved = Object.fromEntries((preview?.customer_ids ?? []).map((id) => [id, this.move.target]));
    const plan = { ...this.plan, territories: (preview ? onWeekday(preview, this.weekday) : this.plan).territories, pins: { ...this.plan.pins, ...moved } };
    const isComparing = this.live && this.#comparing && this.#screen === "plan" && !preview;
    const ringed = new Set(isComparing ? this.changes.moved.filter(this.weekday ? appliesOn(this.weekday) : Boolean).map((change) => change.customer_id) : preview?.cut_off);
    drawTerritories(layer.clearLayers(), plan, { chosen: this.#screen === "table" && this.#table?.chosen });
    if (preview || isComparing) drawOutlines(layer, preview ? this.plan : onWeekday(this.live, this.weekday));
    if (preview) layer.addLayer(legend(["area", t("After the move")], ["dashes", t("The borders now")], ringed.size > 0 && ["ring", t("Cut off")]));
    if (isComparing) layer.addLayer(legend(["area", t("This plan")], ["dashes", t("The live plan's borders")], ["ring", t("Changes territory")]));
    this.dots = customerDots(plan, (id) => ringed.has(id)).addTo(layer);
    const mark = (ids, style) => ids.filter((id) => this.assignments.has(id)).forEach((id) => L.circleMarker(toLatLng(this.customers.get(id)), { color: "#1c2733", interactive: false, ...style }).addTo(layer));
    mark([...this.pinned.keys()], { radius: 5, weight: 1, fill: false });
    if (this.#screen === "selection") mark([...this.move.ids], { radius: 7, weight: 2, fillColor: "#ffd666", fillOpacity: 0.9 });
    if (this.chosen && this.assignments.has(this.chosen.customer_id)) highlight(toLatLng(this.chosen)).addTo(layer);
  }

  truckOf(id) {
    return this.pinned.get(id) ?? this.assignments.get(id);
  }

  /** A truck's id, with its type if the depot has several. */
  truckName(truckId) {
    return this.types.has(truckId) ? `${truckId} · ${this.types.get(truckId)}` : truckId;
  }

  #click(id, isAdding) {
    if (this.#screen === "selection") return id && this.move.toggle(id);
    return isAdding && id && this.move ? this.select([...this.move.ids, id]) : this.#screen === "plan" && this.#choose(id);
  }

  #choose(id) {
    [this.chosen, this.#search, this.#screen] = [this.customers.get(id), "", "plan"];
    this.view.remember({ customer: this.chosen ? id : null });
    if (this.assignments.has(id)) this.view.map.panInside(toLatLng(this.chosen), { padding: [60, 60] });
    if (this.move) this.move.set(this.assignments.has(id) ? [id] : [], this.truckOf(id) ?? "");
    else this.redraw();
    document.querySelector(".card.chosen")?.focus();
  }

  /** Opens the screen on which several customers are moved. */
  select(ids, target = this.move.preview || this.#screen === "selection" ? this.move.target : "") {
    [this.chosen, this.#search, this.#screen] = [null, "", "selection"];
    this.view.remember({ customer: null });
    this.move.set(ids.filter((id) => this.assignments.has(id)), target);
  }

  #selection() {
    const { move } = this;
    const found = this.#found().filter((id) => this.assignments.has(id));
    const row = (id) => el("label.checkbox", { key: id }, el("input", { type: "checkbox", checked: move.ids.has(id), onchange: () => move.toggle(id) }), badge(this.truckOf(id)), el("span", {}, customerName(this.customers.get(id))));
    const list = (ids) => [el("div.selectable.list", {}, ids.slice(0, MAX_ROWS).map(row)), more(ids.length, MAX_ROWS)];
    return [
      back(() => this.#choose(null), t("Cancel")),
      el("h1", {}, t("Move customers")),
      el("p.muted", {}, t("Click customers on the map, draw around them, or find them here.")),
      this.#mapPicker(),
      this.#searchBox(t("Find customers to add")),
      el("div", { key: "found" }, this.searching && (found.length ? [list(found), buttons(el("button", { onclick: () => this.select([...move.ids, ...found]) }, t("Select all {count:,} found", { count: found.length })))] : this.#nothingFound())),
      collapsible("selected", t("Selected customers: {count:,}", { count: move.ids.size }), list([...move.ids]), buttons(el("button", { onclick: () => move.set([]) }, t("Clear the selection")))),
      move.form(false),
    ];
  }

  /** Routing a month may take longer than `get` waits. */
  async #openTable() {
    const [route, query] = this.table;
    this.#table ??= new TerritoryTable(await (await request("GET", route, { query })).json(), () => {
      const chosen = this.plan.territories.find((each) => each.territory_id === this.#table.chosen);
      this.view.fit(chosen ? toLatLngs(chosen.rings[0]) : extent(this.plan));
      this.redraw();
    });
    this.#choose(null);
    this.#screen = "table";
    this.redraw();
  }

  #territories() {
    return [back(() => this.#choose(null), t("Back to the plan")), el("h1", {}, t("Territories")), this.#mapPicker(), this.#table.draw(this.weekday)];
  }

  /** The buttons that open the table and the selection, followed by the page's own. */
  tools(...others) {
    return el("div.plan-tools", { key: "tools" }, buttons(
      el("button", { onclick: this.view.action(() => this.#openTable()) }, t("Table of territories")),
      this.move && el("button", { onclick: () => this.select([...this.move.ids]) }, t("Move customers")),
      others,
    ));
  }

  #customerRows(ids, note) {
    const row = (id) => ({ key: id, onclick: () => this.#choose(id), lead: this.truckOf(id) && badge(this.truckOf(id)), title: customerName(this.customers.get(id)), note: note(id) });
    return [rows(ids.slice(0, MAX_ROWS).map(row)), more(ids.length, MAX_ROWS)];
  }

  #found() {
    const matches = matcher(this.#search);
    return this.searching ? this.plan.customers.filter((customer) => matches(customer.customer_id, customer.name, customer.address, customer.phone)).map((customer) => customer.customer_id) : [];
  }

  #nothingFound() {
    return empty(t("Nothing found"), t("Try part of a name or of an id."));
  }

  #searchBox(label) {
    return searchBox(label, this.#search, (text) => {
      this.#search = text;
      this.draw();
    });
  }

  /** The search box, with what it finds or the customer chosen. */
  customerSearch() {
    const ids = this.#found();
    return [
      this.#mapPicker(),
      this.#searchBox(this.move ? t("Find a customer to pin, or click one") : t("Find a customer")),
      el("div", { key: "found" }, ids.length ? this.#customerRows(ids, (id) => this.truckName(this.truckOf(id))) : this.searching ? this.#nothingFound() : this.chosen && this.#card(this.chosen)),
    ];
  }

  #card(customer) {
    const id = customer.customer_id;
    return el(
      "div.card.chosen", { key: `customer ${id}`, tabindex: -1 },
      el("div.heading", {}, el("h2", {}, customerName(customer)), this.pinned.has(id) && pill("plain", t("Pinned"))),
      customer.place_of && el("p.muted", {}, t("A further address of customer {customer}", { customer: customer.place_of })),
      contact(customer),
      el("p", {}, this.assignments.has(id) ? t("Served by {truck}", { truck: this.truckName(this.truckOf(id)) }) : t("This customer has no territory, because its coordinates are missing or out of reach.")),
      this.assignments.has(id) && !this.isAlwaysWith(id, this.truckOf(id)) && el("p.muted", {}, this.plan.maps.map((map) => `${weekdayNames(map.weekdays)}: ${map.assignments[id]}`).join(" · ")),
      customer.barred_types?.length > 0 && el("p.muted", {}, t("Barred types of truck: {names}", { names: customer.barred_types })),
      this.assignments.has(id) && this.move?.form(true),
    );
  }

  /** The type of each territory's truck, if the depot has several. */
  trucks() {
    const types = [...this.types.values()];
    const totals = [...new Set(types)].map((name) => `${types.filter((type) => type === name).length} × ${name}`);
    const customers = (truckId) => [...this.assignments.keys()].filter((id) => this.truckOf(id) === truckId).length;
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
    const lostPins = Object.entries(this.live.pins).filter(([id, truck]) => this.assignments.has(id) && !this.isAlwaysWith(id, truck)).length;
    const toggle = (event) => {
      this.#comparing = event.target.checked;
      this.#drawMap();
    };
    return [
      el("div.heading", {}, el("h2", {}, t("Comparison with the live plan")), el("label.checkbox", {}, el("input", { type: "checkbox", checked: this.#comparing, onchange: toggle }), t("Show on the map"))),
      figures([t("Trucks"), `${before} → ${after}`], [t("Reassigned"), number(byId.size)], [t("New"), number(added.length)], [t("Removed"), number(removed.length)]),
      lostPins > 0 && notice("warn", plural("{count:,} customer that is pinned in the live plan has another truck in this one.", "{count:,} customers that are pinned in the live plan have another truck in this one.", { count: lostPins })),
      settings.length > 0 && el("p.muted", {}, t("Settings that differ: {names}", { names: settings.join(", ") })),
      types.length > 0 && el("p.muted", {}, t("Types of truck that differ: {changes}", { changes: types.map((own) => `${own.territory_id} ${own.before} → ${own.after}`).join(", ") })),
      moved.length > 0 && collapsible("moved", t("Reassigned customers"), this.#customerRows([...byId.keys()], (id) => [`${byId.get(id).before} → ${byId.get(id).after}`, weekdayNames(byId.get(id).weekdays ?? []), translated(byId.get(id), "reason")].filter(Boolean).join(" · "))),
    ];
  }
}
