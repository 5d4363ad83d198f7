// The day's overview, and the search for a customer, an order or a truck.
import { badge, toLatLng } from "../map/base.js";
import { located } from "../map/plan.js";
import { driverText } from "../roster/truck.js";
import { buttons, customerName, empty, figures, matcher, more, notice, orderName, pill, rows, searchBox, unservedReason } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { addDays, clock, longDate, number, t } from "../shell/language.js";
import { go, hasScope, link } from "../shell/session.js";
import { uploadOrders } from "../uploads/orders.js";
import { recentUploads } from "../uploads/undo.js";
import { cancelButton, reoptimiseButton } from "./actions.js";
import { contact } from "./contact.js";
import { openExports } from "./exports.js";
import { hasTypes, loadText, tripsOf } from "./fleet.js";
import { addOrderButton, editOrderButton } from "./order.js";
import { failedOrders, failuresOf } from "./outcomes.js";
import { placeButton } from "./position.js";
import { byUrgency, failedPill, isLate, lateness, statePill, stopPill } from "./status.js";

const MAX_ROWS = 50;
const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);

export function overview(day) {
  const any = day.routes.length + day.unserved.length > 0;
  const upload = hasScope("orders") && el(any ? "button" : "button.primary", { onclick: () => uploadOrders(day) }, t("Upload orders"));
  const onsearch = (text) => Object.assign(day, { search: text }).draw();
  const advice = hasScope("orders") ? t("Upload a file of orders, or choose another date. Orders that your systems send appear here at once.") : t("Choose another date, or wait: orders that your systems send appear here at once.");
  const { date: usual } = day.view.live;
  const elsewhere = usual !== day.date && el("p", {}, el("a", { href: link("today", { depot: day.query.depot_id }) }, t("Go to {date}", { date: longDate(usual) })));
  return [
    dateBar(day),
    searchBox(t("Find a customer, order, plate or driver"), day.search, onsearch),
    day.search.trim() ? found(day) : any ? [totals(day), buttons(el("button", { onclick: () => openExports(day) }, t("Print and export")), addOrderButton(day), upload, reoptimiseButton(day)), unserved(day), failedOrders(day)] : empty(t("No orders for this day"), advice, buttons(upload, addOrderButton(day)), elsewhere),
    !day.search.trim() && [fleet(day), el("div", { key: "uploads" }, recentUploads(day))],
  ];
}

function dateBar({ date, view }) {
  const open = (to) => go("today", { depot: view.depot.id, date: to === view.live.today && to === view.live.date ? null : to });
  const step = (days) => () => open(addDays(date, days));
  // A date input changes at each digit typed, so typing counts on Enter or on leaving it, and its calendar at once.
  const apply = ({ target }) => target.value > "1000" && target.value !== date && open(target.value);
  const input = el("input", {
    type: "date", "aria-label": t("Date"), value: date, max: "9999-12-31", onblur: apply,
    onkeydown: (event) => (event.key === "Enter" ? apply(event) : (event.target.typing = true)),
    onpointerdown: (event) => (event.target.typing = false),
    onchange: (event) => event.target.typing || apply(event),
  });
  return el(
    "div.heading", { key: "date" },
    el("h1", {}, date === view.live.today ? t("Today") : longDate(date)),
    el("div.stepper", {}, el("button", { "aria-label": t("Previous day"), onclick: step(-1) }, "‹"), input, el("button", { "aria-label": t("Next day"), onclick: step(1) }, "›")),
  );
}

function totals(day) {
  const { routes, trucks } = day;
  const flagged = (name, count, tone) => [name, number(count), count > 0 && tone];
  return [
    el("div.totals", {}, figures(
      [t("Trucks"), routes.length],
      [t("Stops completed"), `${number(sum(trucks, (truck) => truck.stops_done))} / ${number(sum(trucks, (truck) => truck.stops_total))}`],
      flagged(t("Unserved"), day.unserved.length, "bad"),
      flagged(t("Late trucks"), trucks.filter((truck) => isLate(day, truck)).length, "warn"),
      flagged(t("Late stops"), sum(trucks, (truck) => truck.stops_late), "warn"),
      flagged(t("Failed orders"), failuresOf(day).length, "bad"),
    )),
    el("div", {}, routes.some((route) => route.estimated) && notice("warn", t("Some times are estimates, as road times are missing for some stops."))),
  ];
}

const unservedRow = (day) => (order) => ({
  key: `order ${order.order_id}`,
  title: orderName(order),
  side: pill("bad", t("Unserved")),
  note: el("div", {}, order.name && el("bdi", {}, order.name), contact(order), unservedReason(order), buttons(placeButton(day, order), editOrderButton(day, order.order_id), cancelButton(day, order.order_id))),
});

function unserved(day) {
  const orders = day.unserved;
  return orders.length > 0 && el(
    "details", { key: "unserved", open: orders.length <= 3 || day.view.params.get("list") === "unserved" },
    el("summary", {}, t("Unserved orders: {count}", { count: number(orders.length) })),
    rows(orders.slice(0, MAX_ROWS).map(unservedRow(day))),
    more(orders.length, MAX_ROWS),
  );
}

function tripNumber(route, { trip }) {
  const total = route ? tripsOf(route).length : 1;
  return total > 1 && el("span", {}, t("Trip {trip} of {total}", { trip, total }));
}

const truckRow = (day) => (truck) => ({
  key: truck.truck_id,
  onclick: () => day.choose(truck.truck_id),
  lead: badge(truck.truck_id),
  title: [truck.truck_id, driverText(truck) && [" ", el("bdi.driver", {}, driverText(truck))]],
  side: statePill(day, truck),
  note: truck.stops_total > 0 && [
    el("progress", { max: truck.stops_total, value: truck.stops_done, "aria-hidden": "true" }),
    el("span", {}, t("{done} of {total} stops", { done: truck.stops_done, total: truck.stops_total })),
    el("span", {}, loadText(truck.load_left_kg, truck.load_left_units)),
    hasTypes(day) && el("span", {}, truck.truck_type),
    tripNumber(day.routeOf(truck.truck_id), truck),
    lateness(day, truck),
    failedPill(truck.stops_failed),
  ],
});

function fleet(day) {
  const trucks = day.trucks.filter((truck) => truck.stops_total || truck.position || day.isOut(truck.truck_id));
  return el("div", { key: "fleet" }, rows(byUrgency(day, trucks).map(truckRow(day))));
}

/** A plate or a phone is found with or without its spaces and dashes. */
function foundTrucks(day) {
  const bare = (text) => text.replace(/[\s.·()-]/g, "");
  const [matches, matchesBare] = [matcher(day.search), matcher(bare(day.search) || day.search)];
  return day.trucks.filter((truck) => matches(truck.truck_id, truck.driver_name) || matchesBare(bare(truck.plate), bare(truck.driver_phone))).map(truckRow(day));
}

function found(day) {
  const matches = matcher(day.search);
  const stops = day.routes.flatMap((route) => route.stops.map((stop, index) => ({ route, stop, index })));
  const ordering = new Set([...stops.map(({ stop }) => stop), ...day.unserved].map((each) => each.place_id ?? each.customer_id));
  const named = day.plan.customers.filter((customer) => matches(customer.customer_id, customer.name, customer.address));
  const hits = [
    ...stops.filter(({ stop }) => matches(stop.customer_id, stop.name, stop.address, stop.phone, ...stop.order_ids)).map(({ route, stop, index }) => ({
      key: `stop ${route.truck_id} ${index}`,
      onclick: () => day.choose(route.truck_id, stop.customer_id),
      lead: badge(route.truck_id),
      title: customerName(stop),
      note: [
        el("span", {}, t("{truck}, stop {number} at {time} · {orders}", { truck: route.truck_id, number: index + 1, time: clock(stop.reached_at ?? stop.eta ?? stop.arrival), orders: stop.order_ids.join(", ") })),
        el("bdi", {}, driverText(route)),
        stopPill(stop),
      ],
    })),
    ...day.unserved.filter((order) => matches(order.customer_id, order.order_id, order.name, order.address, order.phone)).map(unservedRow(day)),
    ...foundTrucks(day),
    ...named.filter((customer) => !ordering.has(customer.customer_id)).map((customer) => ({
      key: `customer ${customer.customer_id}`,
      onclick: located([customer]).length > 0 && (() => day.view.fit([toLatLng(customer)])),
      title: customerName(customer),
      note: [el("span", {}, t("No order on this day")), el("span", {}, Object.hasOwn(day.plan.assignments, customer.customer_id) ? day.plan.assignments[customer.customer_id] : t("No territory"))],
    })),
  ];
  return el("div", { key: "found" }, hits.length ? [rows(hits.slice(0, MAX_ROWS)), more(hits.length, MAX_ROWS)] : empty(t("Nothing found"), t("Try part of a name or of an id, or another date.")));
}
