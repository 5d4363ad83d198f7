// The failed orders: how many for each reason, and each one with a link to its day.
import { driverText } from "../roster/truck.js";
import { customerName, more, pill, rows } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { failureName } from "../shell/labels.js";
import { clock, longDate, number, t } from "../shell/language.js";
import { link } from "../shell/session.js";

const MAX_REASONS = 8;
const FIRST_SHOWN = 20;

export function failures({ view, choose }, { totals, failure_reasons: reasons, failures: orders }) {
  const shown = view.params.has("failures") ? orders : orders.slice(0, FIRST_SHOWN);
  const counts = reasons.slice(0, MAX_REASONS).map(({ reason, orders: count }) => [failureName(reason), count]);
  const others = totals.failed - counts.reduce((sum, [, count]) => sum + count, 0);
  if (others) counts.push([t("Other reasons"), others]);
  const most = Math.max(...counts.map(([, count]) => count));
  return [
    el("h2", {}, t("Failed orders")),
    el("dl.reasons", {}, counts.map(([name, count]) => [el("dt", {}, name), el("dd", {}, el("span.failed", { style: { width: `${(80 * count) / most}%` } }), number(count))])),
    rows(shown.map(failureRow)),
    shown.length < orders.length ? el("button", { onclick: () => choose({ failures: "" }) }, t("Show more")) : more(totals.failed, shown.length),
  ];
}

function failureRow(order) {
  const dayLink = (date, text, params) => el("a", { href: link("today", { depot: order.depot_id, date, ...params }) }, text);
  const notes = [
    dayLink(order.date, `${longDate(order.date)}${order.time?.startsWith(order.date) ? `, ${clock(order.time)}` : ""}`, { truck: order.truck_id, customer: order.customer_id }),
    el("span.reason", {}, failureName(order.reason)),
    t("Order {order}", { order: order.order_id }),
    [order.truck_id, driverText(order)].filter(Boolean).join(" · "),
    order.retry_date && dayLink(order.retry_date, t("Retry on {date:date}", { date: order.retry_date })),
  ];
  return {
    key: `${order.date} ${order.depot_id} ${order.order_id}`,
    title: customerName(order),
    side: !order.retry_date && pill("plain", t("No retry")),
    note: notes.map((note) => note && el("span", {}, note)),
  };
}
