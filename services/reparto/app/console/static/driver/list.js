// The whole route, and what the driver has to do next.
import { el } from "../shell/dom.js";
import { clock, t } from "../shell/language.js";
import { keyOf, pendingIds, stopName } from "./route.js";
import { facts, loadText, period, stopScreen, warning, windowsText } from "./stop.js";

const breakText = (route) => `${t("Break")} ${period(route.break_start, route.break_end)}`;
/** The stop that follows the break. It is undefined if the break comes after the last. */
const afterBreak = (route) => route.stops.find((stop) => stop.start >= route.break_end);
export const message = (title, advice) => el("section.card.message", { key: title }, el("h1", {}, title), advice && el("p", {}, advice));

export function nextScreen(page) {
  const { route } = page;
  const next = route.stops.find((stop) => pendingIds(stop).length);
  if (!next && route.out_of_service) return message(t("This truck is out of service."), t("Its other stops have gone to other trucks. If you change trucks, ask the depot for a new link."));
  if (!route.stops.length) return message(t("No stops on this day"), t("They will appear here if the depot adds any. If you change trucks, ask the depot for a new link."));
  const upTo = next ? route.stops.indexOf(next) : route.stops.length;
  const skipped = route.stops.slice(0, upTo).filter((_, index) => route.stops.slice(index, upTo).every((stop) => !stop.orders.length));
  if (next && !route.trips[next.trip - 1].departed) return tripScreen(page, next);
  return [
    el(
      "div", { key: "before" },
      skipped.map((stop) => warning("bad", el("strong", {}, t("Cancelled: do not deliver")), `${stopName(stop)} · ${stop.cancelled_order_ids.join(", ")}`)),
      route.break_start && next && afterBreak(route) === next && warning("plain", el("strong", {}, breakText(route)), t("It is planned before this stop.")),
    ),
    next ? stopScreen(page, next, true) : finished(route),
  ];
}

function finished(route) {
  const count = (status) => route.stops.flatMap((stop) => stop.orders).filter((order) => order.status === status).length;
  return [
    message(t("All stops are done"), t("Return to the depot.")),
    el("section.card", {}, facts([t("Orders delivered"), count("delivered")], [t("Orders failed"), count("failed")])),
  ];
}

function tripScreen(page, first) {
  const [{ route }, { trip }] = [page, first];
  const [{ leaves, returns }, stops] = [route.trips[trip - 1], route.stops.filter((stop) => stop.trip === trip)];
  return [
    el(
      "section.card", { key: `trip ${trip}` },
      route.trips.length > 1 && el("p.eyebrow", {}, t("Trip {trip} of {total}", { trip, total: route.trips.length })),
      el("h1", {}, trip > 1 ? t("Reload at the depot") : t("Load the truck")),
      facts([t("Leaves"), clock(leaves)], [t("Returns"), clock(returns)], [t("Stops"), stops.length], [t("Load"), loadText(...stops)]),
      el("p", {}, t("First stop: {name}", { name: stopName(first) })),
      el("p.muted", {}, route.started ? t("Start when you leave the depot. From then on, no orders are added to this load.") : t("You can start on the day. Until then, the route may change.")),
    ),
    route.started && el("div.pair.actions", { key: "start" }, el("button.primary", { disabled: page.paused, onclick: () => page.tap({ trip, departed: true }) }, trip > 1 ? t("Start trip {trip}", { trip }) : t("Start route"))),
  ];
}

export function listScreen(page) {
  const { route } = page;
  const breakRow = route.break_start && el("li.between", { key: "break" }, breakText(route));
  const rows = route.stops.map((stop, index) => {
    const trip = route.trips[stop.trip - 1];
    const isFirst = route.trips.length > 1 && stop.trip !== route.stops[index - 1]?.trip;
    const tripRow = isFirst && el("li.between", { key: `trip ${stop.trip}` }, el("strong", {}, t("Trip {trip}", { trip: stop.trip })), ` ${period(trip.leaves, trip.returns)}`);
    const pause = afterBreak(route) === stop && breakRow;
    return [route.break_end <= trip.leaves ? [pause, tripRow] : [tripRow, pause], stopRow(page, stop, index)];
  });
  return el("ol.card.stops", { key: "list" }, rows, !afterBreak(route) && breakRow);
}

function stopRow(page, stop, index) {
  const has = (status) => stop.orders.some((order) => order.status === status);
  const [tone, text] = [
    [!stop.orders.length, "cancelled", t("Cancelled")],
    [has("pending"), "pending", has("delivered") || has("failed") ? t("Partly done") : clock(stop.arrival)],
    [has("failed"), "failed", has("delivered") ? t("Partly delivered") : t("Failed")],
    [true, "delivered", t("Delivered")],
  ].find(([applies]) => applies).slice(1);
  return el("li", { key: `stop ${keyOf(stop)}` }, el(
    `button.${tone}`, { onclick: () => page.open({ stop: keyOf(stop) }) },
    el("span.number", {}, index + 1),
    el(
      "span.text", {},
      el("strong", {}, el("bdi", {}, stopName(stop))),
      el("small", {}, [stop.address, windowsText(stop)].filter(Boolean).join(" · ")),
      stop.orders.length > 0 && stop.cancelled_order_ids.length > 0 && el("small.failed", {}, `${t("Do not deliver")}: ${stop.cancelled_order_ids.join(", ")}`),
      stop.orders.some((order) => order.waiting) && el("small.waiting", {}, t("Waiting to be sent")),
    ),
    el("span.state", {}, text),
  ));
}
