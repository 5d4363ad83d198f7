// One truck's day.
import { badge, colourOf, toLatLng } from "../map/base.js";
import { back, buttons, customerName, empty, figures, notice, pill } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { limitName } from "../shell/labels.js";
import { clock, number, t } from "../shell/language.js";
import { hasScope } from "../shell/session.js";
import { cancelButton, departureButton } from "./actions.js";
import { moveStop, releaseStop, setService } from "./change.js";
import { openExports } from "./exports.js";
import { lateness, statePill } from "./overview.js";

export function truckScreen(day, truck) {
  const { truck_id: id, position } = truck;
  const [route, out] = [day.routeOf(id), day.isOut(id)];
  return [
    back(() => day.choose(null), t("All trucks")),
    el("div.heading", {}, el("h1", {}, badge(id), id), statePill(day, truck)),
    el("p.muted.meta", { key: "last" }, position && [el("span", {}, t("Last position at {time}", { time: clock(position.time) })), el("span", {}, lateness(truck))]),
    truck.state === "outside" && notice("bad", t("The truck is {km} km outside its allowed zone.", { km: number(truck.outside_km, 1) })),
    route && figures(
      [t("Stops completed"), `${truck.stops_done} / ${truck.stops_total}`],
      [t("On board, kg"), number(truck.load_left_kg)],
      [t("Leaves"), clock(route.leaves)],
      [t("Returns"), clock(truck.returns_eta ?? route.returns)],
    ),
    el("div", { key: "buttons" }, buttons(
      route && el("button", { onclick: () => openExports(day, id) }, t("Print and export")),
      hasScope("dispatch") && el("button", { onclick: () => setService(day, id, out) }, out ? t("Put back in service") : t("Take out of service")),
      route && !out && departureButton(day, route),
    )),
    route
      ? el("ol.rows", { key: "stops" }, route.stops.map((stop, index) => stopRow(day, route, stop, index)))
      : empty(t("No stops on this day"), out ? t("Its stops were reassigned to other trucks.") : t("You can move stops here from another truck.")),
  ];
}

function why(stop) {
  const handedOver = t("Handed over from {truck} ({limit})", { truck: stop.usual_truck_id, limit: limitName(stop.limit) ?? t("to make room") });
  return {
    own_territory: t("In the truck's own territory"),
    pinned: t("Pinned to this territory"),
    nearest_old_customer: t("New customer, nearest to {customer}", { customer: stop.nearest_old_customer_id }),
    handed_over: handedOver,
    spare: handedOver,
    moved: t("Moved by a dispatcher; usually on {truck}", { truck: stop.usual_truck_id }),
  }[stop.why];
}

function stopRow(day, route, stop, index) {
  const chosen = day.view.params.get("customer") === stop.customer_id;
  const done = stop.status === "left";
  function onclick() {
    day.choose(route.truck_id, chosen ? null : stop.customer_id);
    day.view.map.panInside(toLatLng(stop), { padding: [60, 60] });
  }
  return el(
    "li", { key: stop.customer_id, class: chosen && "chosen" },
    el(
      "button.row", { onclick, "aria-expanded": String(chosen) },
      el("span.stop", { class: done && "done", style: { "--fill": colourOf(route.truck_id) } }, index + 1),
      el(
        "span.text", {},
        el("span.line", {}, el("strong", {}, customerName(stop)), el("span", {}, done && "✓ ", clock(stop.reached_at ?? stop.eta ?? stop.arrival))),
        el(
          "span.note", {},
          el("span", {}, `${clock(stop.window_start)}–${clock(stop.window_end)}`),
          el("span", {}, `${number(stop.weight_kg)} kg`),
          stop.misses_window && pill("warn", t("Misses its window")),
          stop.usual_truck_id !== route.truck_id && pill("plain", t("From {truck}", { truck: stop.usual_truck_id })),
          !stop.order_ids.length && pill("warn", route.out_of_service ? t("Not delivered") : t("Cancelled")),
        ),
      ),
    ),
    chosen && el(
      "div.inset", {},
      el("p", {}, t("Orders: {orders}", { orders: stop.order_ids.join(", ") || "–" }), el("br", {}), why(stop)),
      route.departed && el("p.muted", {}, t("The truck has departed, so its load is fixed.")),
      buttons(
        hasScope("dispatch") && !route.departed && [
          el("button", { onclick: () => moveStop(day, route, stop) }, t("Move to another truck")),
          stop.why === "moved" && el("button", { onclick: () => releaseStop(day, stop) }, t("Undo the move")),
        ],
        !done && stop.order_ids.map((order) => cancelButton(day, order)),
      ),
    ),
  );
}
