// One stop, and the question of why it failed. `page` has the route, and opens screens and makes taps.
import { dialled } from "../roster/phone.js";
import { el } from "../shell/dom.js";
import { failureName, failureReasons } from "../shell/labels.js";
import { clock, number, t } from "../shell/language.js";
import { keyOf, pendingIds, stopName } from "./route.js";

export const period = (start, end) => `${clock(start)}–${clock(end)}`;
export const windowsText = (stop) => [period(stop.window_start, stop.window_end), stop.window2_start && period(stop.window2_start, stop.window2_end)].filter(Boolean).join(", ");
export const warning = (tone, ...content) => el(`div.notice.${tone}`, {}, content);
export const facts = (...pairs) => el("dl", {}, pairs.map(([name, value]) => el("div", {}, el("dt", {}, name), el("dd", {}, value))));

export function loadText(...stops) {
  const [kg, m3, units] = ["weight_kg", "volume_m3", "units"].map((field) => stops.reduce((sum, stop) => sum + stop[field], 0));
  return [kg && `${number(kg, 1)} kg`, m3 && `${number(m3, 2)} m³`, units && `${number(units, 2)} ${t("units")}`].filter(Boolean).join(" · ") || "0 kg";
}

/** Android lets the driver choose an app for `geo:`. Elsewhere that opens nothing. */
const directions = ({ lat, lon }) => (/Android/.test(navigator.userAgent) ? `geo:${lat},${lon}?q=${lat},${lon}` : `https://www.google.com/maps/dir/?api=1&destination=${lat},${lon}`);

export function stopScreen(page, stop, isNext) {
  const { route } = page;
  const [pending, position] = [pendingIds(stop), { number: route.stops.indexOf(stop) + 1, count: route.stops.length }];
  return [
    el(
      "section.card", { key: `stop ${keyOf(stop)}` },
      el("p.eyebrow", {}, isNext ? t("Next stop: {number} of {count}", position) : t("Stop {number} of {count}", position)),
      el("h1", {}, el("bdi", {}, stopName(stop))),
      stop.address && el("p.address", {}, el("bdi", {}, stop.address)),
      stop.cancelled_order_ids.length > 0 && warning("bad", el("strong", {}, stop.orders.length ? t("Do not deliver") : t("Cancelled: do not deliver")), stop.cancelled_order_ids.join(", ")),
      stop.amended && !stop.cancelled_order_ids.length && warning("warn", t("Changed since loading: call the depot")),
      stop.notes && el("p.notes", {}, el("bdi", {}, stop.notes)),
      facts([t("Window"), windowsText(stop)], [t("Planned arrival"), clock(stop.arrival)], [t("Load"), loadText(stop)]),
      el(
        "div.pair", {},
        el("a.button", { href: directions(stop), target: "_blank", rel: "noreferrer" }, t("Navigate")),
        dialled(stop.phone) && el("a.button", { href: `tel:${dialled(stop.phone)}` }, t("Call")),
      ),
      el("p.muted", {}, [stop.name && `${t("Customer")} ${stop.customer_id}`, stop.phone].filter(Boolean).join(" · ")),
    ),
    stop.orders.length > 0 && el("ul.card.orders", { key: "orders" }, stop.orders.map((order) => orderRow(page, stop, order))),
    pending.length > 0 && route.started && el("div.pair.actions", { key: "actions" }, outcomeButtons(page, stop, pending, false)),
  ];
}

function outcomeButtons(page, stop, order_ids, isSingle) {
  const named = (text) => isSingle && `${order_ids[0]}: ${text}`;
  const [failed, delivered] = isSingle || order_ids.length === 1 ? [t("Failed"), t("Delivered")] : [t("All failed"), t("All delivered")];
  const isWhole = isSingle || order_ids.length === stop.orders.length;
  return [
    el("button.fail", { disabled: page.paused, "aria-label": named(failed), onclick: () => page.open({ stop: keyOf(stop), failing: order_ids }) }, isWhole ? failed : t("The rest failed")),
    el("button.deliver", { disabled: page.paused, "aria-label": named(delivered), onclick: () => page.tap({ order_ids, status: "delivered" }, stop) }, isWhole ? delivered : t("The rest delivered")),
  ];
}

export const outcomeText = ({ status, reason }) => (status === "failed" ? `${t("Failed")}: ${failureName(reason)}` : t("Delivered"));

function orderRow(page, stop, order) {
  const order_ids = [order.order_id];
  const details = [outcomeText(order), order.time && clock(order.time), order.waiting && t("Waiting to be sent"), order.locked && t("Rescheduled by the depot")];
  return el(
    "li", { key: order.order_id },
    el(
      "div", {},
      el("strong", {}, t("Order {order}", { order: order.order_id })),
      order.status !== "pending" && el(`p.${order.status}`, {}, details.filter(Boolean).join(" · ")),
    ),
    order.status === "pending"
      ? stop.orders.length > 1 && page.route.started && outcomeButtons(page, stop, order_ids, true)
      : !order.locked && el("button", { disabled: page.paused, "aria-label": `${order.order_id}: ${t("Undo")}`, onclick: () => page.tap({ order_ids, status: "pending" }, stop) }, t("Undo")),
  );
}

export function failureScreen(page, stop, order_ids) {
  const fail = (reason) => page.tap({ order_ids, status: "failed", reason }, stop);
  function onsubmit(event) {
    event.preventDefault();
    fail(event.target.elements.reason.value.trim());
  }
  return el(
    "section.card.reasons", { key: "reasons" },
    el("p.eyebrow", {}, el("bdi", {}, stopName(stop)), ` · ${order_ids.join(", ")}`),
    el("h1", {}, t("Why was it not delivered?")),
    failureReasons().map(([code, label]) => el("button", { disabled: page.paused, onclick: () => fail(code) }, label)),
    el(
      "form", { onsubmit },
      el("label", { for: "reason" }, t("Another reason")),
      el("input", { id: "reason", name: "reason", required: true, pattern: ".*\\S.*", maxlength: 500, autocomplete: "off" }),
      el("button", {}, t("Save")),
    ),
    el("button.quiet", { onclick: () => history.back() }, t("Back")),
  );
}
