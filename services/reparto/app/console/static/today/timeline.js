// The day as a chart: for each truck, what was planned above what happened.
import { badge, colourOf } from "../map/base.js";
import { driverText } from "../roster/truck.js";
import { customerName } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { clock, secondsInto, t, zoned } from "../shell/language.js";
import { session } from "../shell/session.js";
import { tripsOf } from "./fleet.js";
import { byUrgency, missesWindow, stopStatus, stopStatusName } from "./status.js";

const HOUR_S = 3600;
const MAX_LABELS = 14;

/** A route's times, in seconds from the start of its date. A stop that has no other time is at its planned one. */
function timesOf(day, route, nowS) {
  const seconds = (time) => (time ? secondsInto(day.date, time) : null);
  const { departed_at, returned_at, returns_eta } = route.progress;
  const stops = route.stops.map((stop) => {
    const planned = [seconds(stop.start), seconds(stop.departure)];
    const start = seconds(stop.reached_at ?? stop.eta) ?? planned[0];
    const end = (stop.visited && (seconds(stop.left_at) ?? nowS)) || start + planned[1] - planned[0];
    return { stop, planned, actual: [start, Math.max(start, end)] };
  });
  const seen = stops.filter(({ stop }) => stop.reached_at).flatMap(({ stop }) => [seconds(stop.reached_at), seconds(stop.left_at ?? stop.reached_at)]);
  const began = seconds(departed_at) ?? (seen.length ? Math.min(...seen) : null);
  const underWay = !["finished", "no_signal"].includes(route.progress.state) && !route.out_of_service;
  const until = began === null ? null : seconds(returned_at) ?? Math.max(began, ...seen, (underWay && nowS) || began);
  return {
    stops,
    trips: tripsOf(route).map((trip) => [seconds(trip.leaves), seconds(trip.returns)]),
    pause: route.break_start && [seconds(route.break_start), seconds(route.break_end)],
    driven: began !== null && [began, until],
    expected: until !== null && returns_eta && seconds(returns_eta) > until && [until, seconds(returns_eta)],
  };
}

/** Whole hours around everything that is drawn. */
function scaleOf(all) {
  const spans = all.flatMap(({ stops, trips, driven, expected }) => [...trips, driven, expected, ...stops.map(({ actual }) => actual)]).filter(Boolean);
  const first = Math.floor(spans.reduce((least, [start]) => Math.min(least, start), Infinity) / HOUR_S);
  const last = Math.max(first + 1, Math.ceil(spans.reduce((most, [, end]) => Math.max(most, end), -Infinity) / HOUR_S));
  const share = (seconds) => `${((100 * seconds) / HOUR_S / (last - first)).toFixed(2)}%`;
  return { first, last, place: ([start, end = start]) => ({ left: share(start - first * HOUR_S), width: share(end - start) }) };
}

function stopText(stop, index) {
  const actual = stop.reached_at ? t("actual {time}", { time: clock(stop.reached_at) }) : stop.eta && t("expected {time}", { time: clock(stop.eta) });
  const times = [t("planned {time}", { time: clock(stop.arrival) }), actual].filter(Boolean).join(", ");
  return [`${index + 1}. ${customerName(stop)}`, stopStatusName(stopStatus(stop)), times, missesWindow(stop) && t("Misses its window")].filter(Boolean).join(" · ");
}

function truckText(route) {
  const { departed_at, returned_at, returns_eta } = route.progress;
  const actual = departed_at && t("actual {time}", { time: `${clock(departed_at)}–${returned_at ? clock(returned_at) : "…"}` });
  const times = [t("planned {time}", { time: `${clock(route.leaves)}–${clock(route.returns)}` }), actual, !returned_at && returns_eta && t("expected back {time}", { time: clock(returns_eta) })];
  return [route.truck_id, driverText(route), times.filter(Boolean).join(", ")].filter(Boolean).join(" · ");
}

/** The chart is one stop for the Tab key. The arrows move between its trucks and their stops. */
function onkeydown(event) {
  const row = event.target.closest("li");
  const links = [...row.querySelectorAll("a")];
  const index = links.indexOf(event.target);
  const targets = {
    ArrowLeft: links[index - 1], ArrowRight: links[index + 1], Home: links[0], End: links.at(-1),
    ArrowUp: row.previousElementSibling?.querySelector("a"), ArrowDown: row.nextElementSibling?.querySelector("a"),
  };
  if (!Object.hasOwn(targets, event.key) || event.altKey || event.metaKey) return;
  event.preventDefault();
  targets[event.key]?.focus();
}

/** On a phone the chart scrolls sideways. */
function centreOnNow() {
  const [chart, now] = [".timeline", ".timeline .axis b"].map((selector) => document.querySelector(selector));
  if (now) chart.scrollLeft = now.offsetLeft + now.offsetParent.offsetLeft - chart.clientWidth / 2;
}

export class Timeline {
  #focused = null;
  #caption = "";

  constructor(day) {
    this.day = day;
  }

  /** A task gets the whole map. */
  draw() {
    const { day } = this;
    const trucks = byUrgency(day, day.trucks.filter((truck) => day.routeOf(truck.truck_id)?.stops.length));
    day.view.dock(t("Timeline"), !day.task && trucks.length > 0 && (() => this.#chart(trucks.map((truck) => day.routeOf(truck.truck_id)))));
  }

  #chart(routes) {
    const { day } = this;
    const nowS = day.date === day.view.live.today ? secondsInto(day.date, session.now) : null;
    const times = routes.map((route) => timesOf(day, route, nowS));
    const { first, last, place } = scaleOf(times);
    const step = Math.ceil((last - first) / MAX_LABELS);
    const hours = Array.from({ length: Math.ceil((last - first) / step) }, (_, index) => first + index * step);
    const now = nowS !== null && nowS >= first * HOUR_S && nowS <= last * HOUR_S && place([nowS]).left;
    if (!routes.some((route, row) => this.#focused?.[0] === route.truck_id && this.#focused[1] < times[row].stops.length)) this.#focused = [routes[0].truck_id, -1];
    if (now && !document.querySelector(".timeline")) queueMicrotask(centreOnNow);
    const isCovered = (hour) => now && nowS - hour * HOUR_S > -0.4 * HOUR_S * step && nowS - hour * HOUR_S < 0.95 * HOUR_S * step;
    const samples = [["trip", t("Planned")], ["pause", t("Break")], ["driven", t("Actual")], ...["pending", "visited", "delivered", "failed"].map((status) => [`visit.${status}`, stopStatusName(status)]), ["visit.pending.late", t("Misses its window")]];
    return [
      el("div.timeline", { style: { "--step": `${(100 * step) / (last - first)}%` } }, el(
        "div.sheet", {},
        el("div.axis", { "aria-hidden": "true" }, el(
          "div.lanes", {},
          hours.map((hour) => isCovered(hour) || el("span", { style: { left: place([hour * HOUR_S]).left } }, `${String((hour + 24) % 24).padStart(2, "0")}:00`)),
          now && el("b", { key: "now", style: { left: now } }, clock(zoned(session.now))),
        )),
        el("ul", { onkeydown }, routes.map((route, row) => this.#row(route, times[row], place, now))),
      )),
      el("div.caption", {}, this.#caption ? el("p", {}, this.#caption) : el("ul", {}, samples.map(([kind, text]) => el("li", {}, el(`i.${kind}`, {}), text)))),
    ];
  }

  #row(route, { stops, trips, pause, driven, expected }, place, now) {
    const { truck_id: id } = route;
    const bar = (kind, span) => span && el(`i.${kind}`, { style: place(span) });
    return el(
      "li", { key: id, class: id === this.day.truckId && "picked", style: { "--fill": colourOf(id) } },
      el("a.name", this.#link(id, -1, null, truckText(route)), badge(id), el("span", {}, driverText(route) || id)),
      el(
        "div.lanes", {},
        el("span", {}, trips.map((span) => bar("trip", span)), stops.map(({ planned }) => bar("service", planned)), bar("pause", pause), bar("driven", driven), bar("expected", expected), now && el("i.now", { style: { left: now } })),
        stops.map(({ stop, actual }, index) => el(`a.visit.${stopStatus(stop)}`, { class: missesWindow(stop) && "late", style: place(actual), ...this.#link(id, index, stop.customer_id, stopText(stop, index)) })),
      ),
    );
  }

  /** A title shows only under a mouse, so the caption repeats it for the keyboard. */
  #link(truck, index, customer, title) {
    const describe = (text) => {
      [this.#focused, this.#caption] = [[truck, index], text];
      queueMicrotask(() => this.draw()); // a redraw itself may move the focus
    };
    return {
      href: this.day.view.link({ truck, customer }), title, tabindex: this.#focused[0] === truck && this.#focused[1] === index ? 0 : -1,
      onfocus: () => describe(title),
      onblur: () => describe(""),
      onclick: (event) => {
        if (event.ctrlKey || event.metaKey || event.shiftKey) return;
        event.preventDefault();
        this.day.choose(truck, customer);
        if (!event.detail) event.target.focus(); // by keyboard, the arrows go on from here
      },
    };
  }
}
