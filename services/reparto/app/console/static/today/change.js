// Changing a day: each change is previewed, in the panel and on the map, before it is confirmed.
import { badge, toLatLng } from "../map/base.js";
import { routeLine } from "../map/routes.js";
import { send } from "../shell/api.js";
import { back, buttons, collapsible, customerName, field, notice, orderName, rows, select, table, unservedReason } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { limitName } from "../shell/labels.js";
import { clock, duration, number, t, translated } from "../shell/language.js";
import { toast } from "../shell/view.js";
import { hasTripLeft, hasTypes, isLoaded, loadText } from "./fleet.js";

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
  if (!ids.length) toast(t("There is no other truck in service."), true);
  else propose(day, t("Move {customer}", { customer: customerName(stop) }), change, (amend) => field(t("Target truck (nearest first)"), select({}, options, change.truck_id, (id) => amend({ truck_id: id }))));
}

export function releaseStop(day, stop) {
  propose(day, t("Undo the move of {customer}", { customer: customerName(stop) }), { moved: false, ...named(day, stop) });
}

export function setService(day, truckId, inService) {
  const route = day.routeOf(truckId);
  const title = inService ? t("Put {truck} back in service", { truck: truckId }) : t("Take {truck} out of service", { truck: truckId });
  const change = { in_service: inService, truck_id: truckId };
  if (inService || !route?.departed) return propose(day, title, change);

  const loaded = route.stops.filter((stop) => isLoaded(route, stop));
  const ticked = loaded.map((stop) => stop.status === "left");
  const delivered = () => ticked.flatMap((on, index) => (on ? [index + 1] : []));
  change.delivered_stops = delivered();
  const last = day.trucks.find((truck) => truck.truck_id === truckId).position;
  if (last && day.date !== day.view.live.today) change.at = clock(last.time);
  function tick(index, on) {
    ticked[index] = on;
    return { delivered_stops: delivered() };
  }
  return propose(day, title, change, (amend) => [el("p.muted", {}, t("The truck has departed. Undelivered orders will be reloaded at the depot, so tick the stops that it has delivered.")), collapsible(
    "delivered", t("Already delivered: {count} of {total}", { count: change.delivered_stops.length, total: loaded.length }),
    loaded.map((stop, index) => el(
      "label.checkbox", {},
      el("input", { type: "checkbox", checked: ticked[index], onchange: (event) => amend(tick(index, event.target.checked)) }),
      customerName(stop),
      stop.address && ` · ${stop.address}`,
      loaded.at(-1).trip > 1 && ` · ${t("Trip {trip}", { trip: stop.trip })}`,
    )),
  )]);
}

/** `controls(amend)` draws the inputs that edit the change. */
function propose(day, title, change, controls) {
  const { view } = day;
  let [preview, failure, lastSent] = [null, null, 0];

  async function amend(more) {
    const sequence = ++lastSent;
    [preview, failure] = [null, null];
    Object.assign(change, more);
    day.draw();
    const answer = await send("POST", "changes/preview", { ...day.query, ...change }).catch((error) => error);
    if (sequence !== lastSent || day.task !== task) return;
    if (answer instanceof Error) {
      failure = [notice("bad", answer.message), buttons(el("button", { onclick: view.action(() => amend({})) }, t("Try again")))];
      day.draw();
      return;
    }
    preview = answer;
    Object.assign(task, { routes: answer.day.routes, chosen: answer.trucks.length ? answer.trucks.map((truck) => truck.truck_id) : null });
    day.draw();
    view.fit(answer.day.routes.filter((route) => task.chosen?.includes(route.truck_id)).flatMap((route) => routeLine(view.depot, route)));
  }

  async function confirm() {
    if (!preview) return null;
    try {
      const { queued } = await send("POST", "changes", preview.change);
      toast(queued ? t("The change is queued, and will appear in a moment.") : t("The day has been changed."));
    } catch (error) {
      if (error.status !== 409) throw error;
      toast(t("The day changed meanwhile. Check the new effect, and confirm again."), true);
      return amend({});
    }
    await day.refresh();
    return day.open(null);
  }

  const task = {
    name: `change ${performance.now()}`,
    draw: () => [
      back(() => day.open(null), t("Back")),
      el("h1", {}, title),
      controls?.((more) => view.attempt(() => amend(more))),
      el("div", { key: "effect", "aria-live": "polite" }, preview ? effect(preview) : failure ?? el("p.muted", {}, t("Calculating the effect…"))),
      el("div.sticky", { key: "buttons" }, buttons(
        el("button.primary", { disabled: !preview || Boolean(preview.refusal), onclick: view.action(confirm) }, t("Confirm")),
        el("button", { onclick: () => day.open(null) }, t("Cancel")),
      )),
    ],
  };
  day.open(task);
  view.attempt(() => amend({}));
}

function effect({ refusal, trucks, stops, unserved }) {
  if (refusal) return notice("bad", el("strong", {}, t("This cannot be done"), refusal.limit && `: ${limitName(refusal.limit)}`), el("br", {}), translated(refusal, "reason"));
  const both = (truck, show) => [el("s", {}, show(truck.before)), el("br", {}), el("strong", {}, show(truck.after))];
  const hasUnits = trucks.some((truck) => truck.before.units || truck.after.units);
  const extraS = trucks.reduce((total, truck) => total + truck.after.driving_s - truck.before.driving_s, 0);
  return [
    unserved.length ? notice("warn", t("Orders that would be left unserved: {count}", { count: unserved.length })) : notice("good", t("No order would become unserved.")),
    el("p", {}, t("Driving time changes by {minutes} min. The map shows the resulting routes.", { minutes: `${extraS < 0 ? "−" : "+"}${number(Math.abs(extraS) / 60)}` })),
    trucks.length > 0 && table(
      [t("Truck"), t("Stops"), "kg", ...(hasUnits ? [t("Units")] : []), t("Driving"), t("Returns")],
      trucks.map((truck) => [
        truck.truck_id,
        both(truck, (day) => day.stops),
        both(truck, (day) => number(day.weight_kg)),
        ...(hasUnits ? [both(truck, (day) => number(day.units, 1))] : []),
        both(truck, (day) => duration(day.driving_s)),
        both(truck, (day) => clock(day.returns)),
      ]),
    ),
    stops.length > 0 && collapsible("stops", t("Stops that change truck: {count}", { count: stops.length }), rows(stops.map((stop) => ({
      lead: stop.to_truck_id && badge(stop.to_truck_id),
      title: customerName(stop),
      note: `${stop.from_truck_id ?? t("Unserved")} → ${stop.to_truck_id ?? t("Unserved")}`,
    })))),
    rows(unserved.map((order) => ({ title: orderName(order), note: unservedReason(order) }))),
  ];
}
