// Starts the driver's page, and draws the screen that the browser's history names.
import { el, patch } from "../shell/dom.js";
import { LANGUAGES, chooseLanguage, clock, language, loadCatalogue, longDate, plural, t, translated } from "../shell/language.js";
import { listScreen, message, nextScreen } from "./list.js";
import { keyOf, pendingIds, stopName, stopWith, withTaps } from "./route.js";
import { failureScreen, outcomeText, stopScreen, warning } from "./stop.js";
import { addTap, allTaps, connection, dismissChanges, dismissTap, secret, stored, sync } from "./sync.js";

const POLL_MS = 15_000;
const PAUSE_MS = 500; // a double tap must not also deliver the stop that appears under the finger
const MOST_CHANGES = 5;
const [bar, signal, panel] = ["bar", "signal", "panel"].map((id) => document.getElementById(id));
let [latest, pauseTimer] = [null, null];

const page = {
  route: null,
  paused: false,

  /** A screen is `{list}`, `{stop}`, `{stop, failing}`, or empty for the next stop. */
  open(screen, replace = false) {
    history[replace ? "replaceState" : "pushState"](screen, "");
    page.paused = true;
    clearTimeout(pauseTimer);
    pauseTimer = setTimeout(() => {
      page.paused = false;
      draw();
    }, PAUSE_MS);
    draw();
    scrollTo(0, 0);
    panel.focus({ preventScroll: true });
  },

  tap(fields, stop) {
    const title = stop && stopName(stop);
    try {
      addTap(fields, title);
    } catch {
      return alert(t("The phone could not save this. Free some of its storage, and try again."));
    }
    const isUndo = fields.status === "pending" || fields.departed === false;
    latest = isUndo ? null : { ...fields, title };
    const stays = stop && (isUndo || pendingIds(stop).some((id) => !fields.order_ids.includes(id)));
    page.open(stays ? { stop: keyOf(stop) } : {}, true);
  },
};

const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;

function tapText(tap) {
  if (tap.trip) return tap.departed ? t("Trip {trip} started", tap) : t("Start of trip {trip} undone", tap);
  return `${tap.title} · ${tap.status === "pending" ? t("Outcome undone") : outcomeText(tap)}`;
}

const refusal = (tap) => warning(
  "bad",
  el("strong", {}, t("This was not recorded")),
  el("p", {}, [tapText(tap), tap.order_ids?.join(", "), `${longDate(tap.date)} ${clock(tap.clock)}`].filter(Boolean).join(" · ")),
  el("p", {}, tap.problem ? sentence(translated(tap.problem, "detail")) : t("The depot has a different record. Check the stop, or call the depot.")),
  el("button", { onclick: () => dismissTap(tap) }, t("Understood")),
);

function changeNotice(changes) {
  const text = ([kind, name]) => ({
    cancelled: t("Order cancelled: {name}", { name }),
    removed: t("No longer on your route: {name}", { name }),
    added: t("New stop: {name}", { name }),
    changed: t("Details changed: {name}", { name }),
    reordered: t("The order of the stops has changed."),
  })[kind];
  const sorted = [...changes.filter(([kind]) => kind === "cancelled"), ...changes.filter(([kind]) => kind !== "cancelled")];
  return warning(
    "warn",
    el("strong", {}, t("The depot has changed your route")),
    sorted.slice(0, MOST_CHANGES).map((change) => el("p", {}, text(change))),
    changes.length > MOST_CHANGES && el("p", {}, t("And {count} more.", { count: changes.length - MOST_CHANGES })),
    el("button", { onclick: dismissChanges }, t("Understood")),
  );
}

/** The last tap, for as long as it can be undone. */
function undoBar({ trip, order_ids, status }) {
  const stop = order_ids && stopWith(page.route, order_ids[0]);
  const holds = trip ? page.route.trips[trip - 1]?.departed : stop?.orders.some((order) => order.order_id === order_ids[0] && order.status === status && !order.locked);
  const undo = () => page.tap(trip ? { trip, departed: false } : { order_ids, status: "pending" }, stop);
  return holds && el("div.undo", {}, el("span", {}, tapText(latest)), el("button", { disabled: page.paused, onclick: undo }, t("Undo")));
}

function routeScreens() {
  const screen = history.state ?? {};
  const stop = screen.stop && stopWith(page.route, screen.stop);
  const failing = stop && screen.failing?.filter((id) => pendingIds(stop).includes(id));
  if (failing?.length) return failureScreen(page, stop, failing);
  const tab = (text, target, isCurrent) => el("button", { "aria-current": Boolean(isCurrent) && "page", onclick: () => page.open(target) }, text);
  const live = page.route.stops.filter((each) => each.orders.length);
  const progress = el("small", {}, t("{done} of {count} done", { done: live.filter((each) => !pendingIds(each).length).length, count: live.length }));
  const hasStops = page.route.stops.length > 0;
  return [
    hasStops && el("nav.pair", { key: "tabs" }, tab(t("Next stop"), {}, !screen.list && !stop), tab([t("All stops"), " ", progress], { list: true }, screen.list)),
    el("div", { key: "undo" }, latest && undoBar(latest)),
    stop ? stopScreen(page, stop, false) : screen.list && hasStops ? listScreen(page) : nextScreen(page),
  ];
}

function withoutRoute(ended) {
  if (!secret) return message(t("This link is incomplete"), t("Scan the QR code again, or ask the depot for the whole link."));
  if (ended) return message(t("This link does not work"), sentence(translated(ended, "detail")));
  return connection.online ? message(t("Loading the route…")) : message(t("No signal"), t("The route will appear as soon as the phone has a signal."));
}

function drawBar(route) {
  const other = Object.keys(LANGUAGES).find((code) => code !== language);
  document.title = route ? `${route.truck_id} · ${longDate(route.date)}` : "Reparto";
  patch(
    bar,
    el("div", {}, el("strong", {}, document.title), route && el("small", {}, [route.plate, route.driver_name].filter(Boolean).join(" · "))),
    el("button", { lang: other, onclick: () => chooseLanguage(other) }, LANGUAGES[other]),
  );
}

function draw() {
  const [{ route, taps, changes, ended }, every] = [stored(), allTaps()];
  page.route = route && withTaps(route, taps.filter(({ state }) => state !== "refused"));
  drawBar(page.route);
  const count = every.filter(({ state }) => state === "waiting").length;
  const waiting = count > 0 && plural("{count} update is saved on this phone, and waiting to be sent.", "{count} updates are saved on this phone, and waiting to be sent.", { count });
  patch(signal, !connection.online && (route || waiting) && el("p", {}, el("strong", {}, t("No signal")), ". ", waiting || t("You can carry on: what you tap is sent later.")));
  patch(
    panel,
    el("div", { key: "notices", role: "alert" }, every.filter(({ state }) => state === "refused").map(refusal), changes.length > 0 && changeNotice(changes)),
    route ? routeScreens() : withoutRoute(ended),
  );
}

// Browsers allow a service worker only over HTTPS. Without one, taps are still kept, but the page needs a signal to open.
navigator.serviceWorker?.register("worker.js").catch(() => {});
await loadCatalogue();
connection.addEventListener("change", draw);
for (const name of ["popstate", "storage"]) addEventListener(name, draw);
addEventListener("hashchange", () => location.reload());
addEventListener("online", sync);
document.addEventListener("visibilitychange", sync);
setInterval(() => (!document.hidden || !connection.online) && sync(), POLL_MS);
draw();
sync();
