// Moving a stop, and taking a truck out of service.
import { toLatLng } from "../map/base.js";
import { collapsible, customerName, field, select } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { clock, t } from "../shell/language.js";
import { toast } from "../shell/view.js";
import { hasTripLeft, hasTypes, isLoaded, loadText } from "./fleet.js";
import { propose } from "./preview.js";
import { outcomesOf, stopPill } from "./status.js";
import { canTransfer, targetField } from "./transfer.js";

/** Names a stop in a change. If the customer has several stops on the day, its orders tell which one is meant. */
function named(day, { customer_id, order_ids }) {
  const stops = day.routes.flatMap((route) => route.stops).filter((stop) => stop.customer_id === customer_id);
  return stops.length > 1 || day.unserved.some((order) => order.customer_id === customer_id) ? { customer_id, order_ids } : { customer_id };
}

function targetName(day, id) {
  const route = day.routeOf(id);
  const state = !route?.departed ? loadText(route?.weight_kg ?? 0, route?.units) : hasTripLeft(day, id) ? t("on a later trip") : t("the truck has departed");
  return [id, hasTypes(day) && day.trucks.find((truck) => truck.truck_id === id).truck_type, state].filter(Boolean).join(" · ");
}

export function moveStop(day, route, stop) {
  const here = L.latLng(toLatLng(stop));
  const away = (id) => Math.min(...(day.routeOf(id)?.stops ?? []).map((other) => here.distanceTo(toLatLng(other))), 1e9);
  const ids = day.trucks.map((truck) => truck.truck_id).filter((id) => id !== route.truck_id && !day.isOut(id)).sort((a, b) => away(a) - away(b));
  const options = ids.map((id) => [id, targetName(day, id)]);
  const change = { moved: true, ...named(day, stop), truck_id: ids.find((id) => hasTripLeft(day, id)) ?? ids[0] };
  const controls = (amend) => field(t("Target truck (nearest first)"), select({}, options, change.truck_id, (id) => amend({ truck_id: id })));
  if (!ids.length) toast(t("There is no other truck in service."), true);
  else propose(day, t("Move {customer}", { customer: customerName(stop) }), change, { controls });
}

export function releaseStop(day, stop) {
  propose(day, t("Undo the move of {customer}", { customer: customerName(stop) }), { moved: false, ...named(day, stop) });
}

export function setService(day, truckId, inService) {
  const route = day.routeOf(truckId);
  const title = inService ? t("Put {truck} back in service", { truck: truckId }) : t("Take {truck} out of service", { truck: truckId });
  if (!inService && route?.departed) breakDown(day, title, route);
  else if (!inService && canTransfer(day, truckId)) transferOrShare(day, title, truckId);
  else propose(day, title, { in_service: inService, truck_id: truckId });
}

function transferOrShare(day, title, truckId) {
  const change = { transferred: true, truck_id: truckId };
  const choice = (amend, checked, text, hint, fields) => el(
    "label.checkbox.choice", {},
    el("input", { type: "radio", name: "stops", checked, onchange: () => amend(fields) }),
    el("span", {}, text, el("small", {}, hint)),
  );
  const controls = (amend) => [
    el(
      "div", { key: "choices", role: "radiogroup", "aria-label": t("What happens to its stops") },
      choice(amend, change.transferred, t("Give the whole route to an idle truck"), t("No other truck's route changes."), { transferred: true, in_service: undefined }),
      choice(amend, !change.transferred, t("Share its stops among the other trucks"), t("They may have to be loaded again."), { transferred: undefined, to_truck_id: undefined, in_service: false }),
    ),
    change.transferred && targetField(day, change, amend),
  ];
  propose(day, title, change, { controls });
}

/** The ticks start from the visits that pings have shown. A stop with an outcome is made, whatever is ticked. */
function breakDown(day, title, route) {
  const loaded = route.stops.filter((stop) => isLoaded(route, stop));
  const isReported = (stop) => outcomesOf(stop).length > 0;
  const ticked = loaded.map((stop) => stop.status === "left" || isReported(stop));
  const delivered = () => ticked.flatMap((on, index) => (on ? [index + 1] : []));
  const change = { in_service: false, truck_id: route.truck_id, delivered_stops: delivered() };
  const last = day.trucks.find((truck) => truck.truck_id === route.truck_id).position;
  if (last && day.date !== day.view.live.today) change.at = clock(last.time);
  function tick(index, on) {
    ticked[index] = on;
    return { delivered_stops: delivered() };
  }
  const controls = (amend) => [el("p.muted", {}, t("The truck has departed. Undelivered orders will be reloaded at the depot, so tick the stops that it has delivered.")), collapsible(
    "delivered", t("Already delivered: {count} of {total}", { count: change.delivered_stops.length, total: loaded.length }),
    loaded.map((stop, index) => el(
      "label.checkbox", {},
      el("input", { type: "checkbox", checked: ticked[index], disabled: isReported(stop), onchange: (event) => amend(tick(index, event.target.checked)) }),
      el("span", {}, customerName(stop), stop.address && ` · ${stop.address}`, loaded.at(-1).trip > 1 && ` · ${t("Trip {trip}", { trip: stop.trip })}`, " ", stopPill(stop)),
    )),
  )];
  propose(day, title, change, { controls });
}
