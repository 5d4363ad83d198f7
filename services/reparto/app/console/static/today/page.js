// Today: one depot's day, refreshed by polling. The panel shows one of its screens, and the map follows.
import { highlight, legend, toLatLng } from "../map/base.js";
import { drawTerritories, extent } from "../map/plan.js";
import { drawRoutes, routeLine } from "../map/routes.js";
import { Trucks } from "../map/trucks.js";
import { onWeekday, weekdayOf } from "../plans/weekdays.js";
import { noPlanYet } from "../plans/welcome.js";
import { get, path } from "../shell/api.js";
import { t } from "../shell/language.js";
import { go } from "../shell/session.js";
import { overview } from "./overview.js";
import { hasFailed } from "./status.js";
import { Timeline } from "./timeline.js";
import { truckScreen } from "./truck.js";

const TRUCKS_MS = 1000;
const ROUTES_MS = 3000;

export async function todayPage(view) {
  if (view.depot) await new DayPage(view).start();
  else noPlanYet(view);
}

class DayPage {
  plan = null;
  routes = [];
  unserved = [];
  trucks = null;
  changes = { out_of_service: [], moved: [] };
  search = "";
  /** A screen that temporarily replaces the usual ones: `{name, draw(), routes, chosen, marks, onmapclick()}`. */
  task = null;
  #timeline = new Timeline(this);
  #drawn = {};
  #lastSent = 0;
  #lastReceived = 0;

  constructor(view) {
    this.view = view;
    this.date = view.params.get("date") ?? view.live.date;
    this.openedOn = view.live.today;
    this.query = { depot_id: view.depot.id, date: this.date };
    this.layers = { plan: view.layer(), routes: view.layer(), highlight: view.layer(), trucks: new Trucks(view, (id) => this.choose(id)) };
    view.layer().addLayer(legend(["dot", t("Pending stop")], ["ring", t("Completed stop")], ["failed", t("Failed")], ["box", t("Truck")]));
    // Unlike a click, this also reaches the map from a marker.
    view.onMap("preclick", ({ latlng }) => this.task?.onmapclick?.(latlng.wrap()));
    addEventListener("popstate", () => this.task && !history.state?.task && this.#show(null), { signal: view.signal });
  }

  get truckId() {
    return this.view.params.get("truck");
  }

  async start() {
    await Promise.all([this.view.poll(TRUCKS_MS, () => this.#loadTrucks()), this.view.poll(ROUTES_MS, () => this.refresh())]);
    this.#fit();
    document.querySelector(".chosen")?.scrollIntoView({ block: "nearest" });
  }

  async refresh() {
    if (this.#isOver()) return go("today", { depot: this.query.depot_id });
    const sequence = ++this.#lastSent;
    const [day, changes] = await Promise.all([get("routes", this.query), get("changes", this.query)]);
    const version = day.routes[0]?.plan_version ?? this.view.live.version;
    const plan = version === this.version ? this.plan : await get(path`plans/${version}`, { depot_id: this.query.depot_id });
    if (sequence < this.#lastReceived) return;
    this.#lastReceived = sequence;
    Object.assign(this, { plan: onWeekday(plan, weekdayOf(this.query.date)), version, changes, routes: day.routes, unserved: day.unserved });
    this.draw();
  }

  /** With no date chosen, the page moves on when the depot's date changes, and from an empty day to one that gets orders. */
  #isOver() {
    const { params, live, signal } = this.view;
    if (signal.aborted || params.has("date") || this.task || live.date === this.date) return false;
    return live.today !== this.openedOn || this.routes.length + this.unserved.length === 0;
  }

  async #loadTrucks() {
    this.trucks = (await get("trucks", this.query)).trucks;
    this.draw();
  }

  routeOf(truckId) {
    return this.routes.find((route) => route.truck_id === truckId);
  }

  isOut(truckId) {
    return this.changes.out_of_service.some((truck) => truck.truck_id === truckId);
  }

  choose(truck, customer) {
    if (this.task?.onmapclick) return;
    const moved = truck !== this.truckId;
    this.view.remember({ truck, customer }, moved && !this.task);
    this.#show(null);
    if (moved) this.#fit();
    document.querySelector(".chosen")?.scrollIntoView({ block: "nearest" });
  }

  /** A task is a step in the browser's history, so Back leaves it. */
  open(task) {
    if (task && !history.state?.task) history.pushState({ task: true }, "");
    if (!task && this.task && history.state?.task) history.back();
    else this.#show(task);
  }

  #show(task) {
    this.task = task;
    this.draw();
  }

  #fit() {
    if (this.view.signal.aborted) return;
    const route = this.routeOf(this.truckId);
    const position = this.trucks.find((truck) => truck.truck_id === this.truckId)?.position;
    this.view.fit(route ? [...routeLine(this.plan.depot, route), ...(position ? [toLatLng(position)] : [])] : extent(this.plan));
  }

  draw() {
    if (!this.plan || !this.trucks) return;
    const { view, task, layers, truckId } = this;
    const truck = this.trucks.find((each) => each.truck_id === truckId);
    if (task) view.show(task.name, task.draw());
    else if (truck) view.show(`truck ${truckId}`, truckScreen(this, truck));
    else view.show("day", overview(this));
    if (this.#hasChanged("timeline", [this.#lastReceived, truckId, Boolean(task)])) this.#timeline.draw();

    const [routes, chosen] = [task?.routes ?? this.routes, task?.chosen ?? (truck ? [truckId] : [])];
    const outline = routes.map((route) => [route.truck_id, route.geometry?.flat().length, route.stops.map((stop) => [stop.lat, stop.lon, stop.trip, stop.status, hasFailed(stop)])]);
    const newPlan = this.#redraw("plan", [this.version, truck?.truck_id], (group) => drawTerritories(group, this.plan, { chosen: truck?.truck_id }));
    this.#redraw("routes", [chosen, outline], (group) => drawRoutes(group, this.plan.depot, routes, chosen, (...ids) => this.choose(...ids)), newPlan);
    const stops = task?.marks ?? this.routeOf(truckId)?.stops.filter((stop) => stop.customer_id === view.params.get("customer")).map(toLatLng) ?? [];
    this.#redraw("highlight", stops, (group) => stops.forEach((at) => highlight(at).addTo(group)));
    layers.trucks.draw(this.trucks, truck?.truck_id);
  }

  /** Redraws a layer only if its content has changed, or if it is `covered` by a layer drawn since. */
  #redraw(name, content, draw, covered) {
    if (!this.#hasChanged(name, content) && !covered) return false;
    draw(this.layers[name].clearLayers());
    return true;
  }

  #hasChanged(name, content) {
    const before = this.#drawn[name];
    this.#drawn[name] = JSON.stringify(content);
    return this.#drawn[name] !== before;
  }
}
