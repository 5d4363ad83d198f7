// One truck's day.
import { badge, colourOf, toLatLng } from "../map/base.js";
import { driverSection } from "../roster/truck.js";
import { back, buttons, customerName, empty, figures, notice, pill } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { limitName } from "../shell/labels.js";
import { clock, number, t } from "../shell/language.js";
import { go, hasScope } from "../shell/session.js";
import { cancelButton, departureButton, tripDepartureButton } from "./actions.js";
import { moveStop, releaseStop, setService } from "./change.js";
import { contact } from "./contact.js";
import { openExports } from "./exports.js";
import { capacityOf, hasTypes, isLoaded, loadText, setting, tripsBegun, tripsOf } from "./fleet.js";
import { editOrderButton } from "./order.js";
import { allDeliveredButton, outcomeSection } from "./outcomes.js";
import { correctButton } from "./position.js";
import { reorderButton } from "./sequence.js";
import { failedPill, hasFailed, lateness, missesWindow, outcomesOf, statePill, stopPill, unreported } from "./status.js";
import { transferButton } from "./transfer.js";

export function truckScreen(day, truck) {
  const { truck_id: id, position } = truck;
  const [route, out] = [day.routeOf(id), day.isOut(id)];
  return [
    back(() => day.choose(null), t("All trucks")),
    el("div.heading", {}, el("h1", {}, badge(id), id), statePill(day, truck)),
    el("div", { key: "driver" }, driverSection(day, truck)),
    hasTypes(day) && el("p.muted", { key: "type" }, t("Type {name}, which carries {capacity}", { name: truck.truck_type, capacity: capacityOf(day, id) })),
    el("p.muted.meta", { key: "last" }, position && el("span", {}, t("Last position at {time}", { time: clock(position.time) })), truck.km != null && el("span", {}, t("{km} km driven", { km: number(truck.km) })), lateness(day, truck), failedPill(truck.stops_failed)),
    truck.state === "outside" && notice("bad", t("The truck is {km} km outside its allowed zone.", { km: number(truck.outside_km, 1) })),
    route && figures(
      [t("Stops completed"), `${truck.stops_done} / ${truck.stops_total}`],
      route.units > 0 && setting(day, id, "capacity_units") ? [t("On board, units"), number(truck.load_left_units, 1)] : [t("On board, kg"), number(truck.load_left_kg)],
      truck.departed_at ? [t("Left at"), clock(truck.departed_at)] : [t("Leaves"), clock(route.leaves)],
      truck.returned_at ? [t("Back at"), clock(truck.returned_at)] : [t("Returns"), clock(truck.returns_eta ?? route.returns)],
    ),
    el("div", { key: "buttons" }, buttons(
      route && el("button", { onclick: () => openExports(day, id) }, t("Print and export")),
      route && reorderButton(day, route),
      transferButton(day, id),
      hasScope("dispatch") && el("button", { onclick: () => setService(day, id, out) }, out ? t("Put back in service") : t("Take out of service")),
      route && !out && tripsOf(route).length === 1 && !isReported(route, 1) && departureButton(day, route),
      route && allDeliveredButton(day, route),
      el("button", { onclick: () => go("alerts", { truck: id }) }, t("Alert history")),
    )),
    route
      ? el("ol.rows", { key: "stops" }, stopRows(day, route))
      : empty(t("No stops on this day"), out ? t("Its stops were reassigned to other trucks.") : t("You can move stops here from another truck.")),
  ];
}

/** A trip with an outcome has certainly departed. */
const isReported = (route, trip) => route.stops.some((stop) => stop.trip === trip && outcomesOf(stop).length);

/** The stops in order, with the trips, the reloads and the break between them. */
function stopRows(day, route) {
  const trips = tripsOf(route);
  const rows = route.stops.flatMap((stop, index) => {
    const [row, trip] = [[stop.start, stopRow(day, route, stop, index)], trips[stop.trip - 1]];
    if (trips.length === 1 || stop.trip === route.stops[index - 1]?.trip) return [row];
    const back = trips[stop.trip - 2]?.returns;
    const reload = back ? [[back, pauseRow(`reload ${stop.trip}`, t("At the depot, to reload"), back, trip.leaves)]] : [];
    return [...reload, [trip.leaves, tripRow(day, route, stop.trip)], row];
  });
  if (route.break_start) {
    const next = rows.findIndex(([time]) => time >= route.break_end);
    rows.splice(next < 0 ? rows.length : next, 0, [route.break_start, pauseRow("break", t("Break"), route.break_start, route.break_end)]);
  }
  return rows.map(([, row]) => row);
}

const period = (start, end) => `${clock(start)}–${clock(end)}`;

const pauseRow = (key, title, start, end) => el("li.pause", { key }, el("div.row", {}, el("span.text", {}, el("span.line", {}, title, el("span", {}, period(start, end))))));

/** Only the last trip that has left can be reopened, and only the one after it can leave. */
function tripRow(day, route, trip) {
  const [{ leaves, returns }, begun] = [route.trips[trip - 1], tripsBegun(route)];
  const total = (field) => route.stops.reduce((sum, stop) => sum + (stop.trip === trip ? stop[field] : 0), 0);
  return el("li.trip", { key: `trip ${trip}` }, el("div.row", {}, el(
    "span.text", {},
    el("span.line", {}, el("strong", {}, t("Trip {trip}", { trip })), el("span", {}, period(leaves, returns))),
    el(
      "span.note", {},
      el("span", {}, loadText(total("weight_kg"), total("units"))),
      trip <= begun && pill("plain", t("Departed")),
      !day.isOut(route.truck_id) && [begun, begun + 1].includes(trip) && !isReported(route, trip) && tripDepartureButton(day, route.truck_id, trip, trip === begun),
    ),
  )));
}

function why(stop) {
  const handedOver = t("Handed over from {truck} ({limit})", { truck: stop.usual_truck_id, limit: limitName(stop.limit) ?? t("to make room") });
  return {
    own_territory: t("In the truck's own territory"),
    pinned: t("Pinned to this territory"),
    nearest_old_customer: stop.place_id ? t("New address, nearest to {customer}", { customer: stop.nearest_old_customer_id }) : t("New customer, nearest to {customer}", { customer: stop.nearest_old_customer_id }),
    handed_over: handedOver,
    spare: handedOver,
    moved: t("Moved by a dispatcher; usually on {truck}", { truck: stop.usual_truck_id }),
  }[stop.why];
}

function stopRow(day, route, stop, index) {
  const chosen = day.view.params.get("customer") === stop.customer_id;
  const [done, loaded] = [stop.status === "left", isLoaded(route, stop)];
  const earlier = route.stops.slice(0, index).filter((other) => other.customer_id === stop.customer_id).length;
  function onclick() {
    day.choose(route.truck_id, chosen ? null : stop.customer_id);
    day.view.map.panInside(toLatLng(stop), { padding: [60, 60] });
  }
  return el(
    "li", { key: `stop ${earlier} ${stop.customer_id}`, class: chosen && "chosen" },
    el(
      "button.row", { onclick, "aria-expanded": String(chosen) },
      el("span.stop", { class: hasFailed(stop) ? "failed" : done && "done", style: { "--fill": colourOf(route.truck_id) } }, index + 1),
      el(
        "span.text", {},
        el("span.line", {}, el("strong", {}, customerName(stop)), el("span", {}, done && !hasFailed(stop) && "✓ ", clock(stop.reached_at ?? stop.eta ?? stop.arrival))),
        !chosen && stop.address && el("span.note", {}, el("bdi", {}, stop.address)),
        el(
          "span.note", {},
          el("span", {}, period(stop.window_start, stop.window_end), stop.window2_start && `, ${period(stop.window2_start, stop.window2_end)}`),
          el("span", {}, loadText(stop.weight_kg, stop.units)),
          stop.priority !== 0 && pill("plain", t("Priority {priority}", { priority: stop.priority })),
          !chosen && stop.notes && pill("plain", t("Notes")),
          stopPill(stop),
          missesWindow(stop) && pill("warn", t("Misses its window")),
          stop.usual_truck_id !== route.truck_id && pill("plain", t("From {truck}", { truck: stop.usual_truck_id })),
          !stop.order_ids.length && pill("warn", route.out_of_service ? t("Not delivered") : t("Cancelled")),
        ),
      ),
    ),
    chosen && el(
      "div.inset", {},
      contact(stop),
      el("p", {}, t("Orders: {orders}", { orders: stop.order_ids.join(", ") || "–" }), el("br", {}), why(stop)),
      outcomeSection(day, stop),
      loaded && !done && el("p.muted", {}, t("The truck has departed, so its load is fixed.")),
      buttons(
        hasScope("dispatch") && !loaded && [
          el("button", { onclick: () => moveStop(day, route, stop) }, t("Move to another truck")),
          stop.why === "moved" && el("button", { onclick: () => releaseStop(day, stop) }, t("Undo the move")),
          correctButton(day, stop),
        ],
        !done && unreported(stop).map((order) => [editOrderButton(day, order), cancelButton(day, order)]),
      ),
    ),
  );
}
