// The headline figures, and planned against actual.
import { figures, table } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { number, percent, plural, t } from "../shell/language.js";

const known = (format) => (value) => (value == null ? "–" : format(value));
export const whole = known(number);
export const rate = known(percent);
export const money = known((value) => t("{amount:,.2f}", { amount: value }));
export const signed = known((value) => `${Math.round(value) > 0 ? "+" : ""}${number(Math.round(value) || 0)}`);
/** By how much the actual figure differs from the planned one, as a share of it. */
export const change = (actual, planned) => (actual == null || !planned ? null : actual / planned - 1);
export const signedPercent = known((share) => `${share >= 0.0005 ? "+" : ""}${percent(Math.abs(share) < 0.0005 ? 0 : share)}`);

/** The five fields that add up to `orders`, each with its label. */
export const orderStatuses = () => [
  ["delivered", t("Orders delivered")],
  ["visited", t("Visited, not reported")],
  ["failed", t("Orders failed")],
  ["unserved", t("Unserved")],
  ["unreported", t("Not reported")],
];

export function headline(totals) {
  const statuses = orderStatuses().filter(([name]) => totals[name]);
  return [
    figures(
      [t("Orders"), number(totals.orders)],
      [t("Orders delivered"), number(totals.delivered)],
      [t("Orders failed"), number(totals.failed), totals.failed ? "warn" : null],
      [t("On time"), rate(totals.on_time_rate)],
      ["km", number(totals.km)],
      [t("Hours"), number(totals.hours)],
      totals.cost != null && [t("Cost"), number(totals.cost)],
      totals.cost != null && [t("Cost a stop"), money(totals.cost_per_stop)],
    ),
    el("div.stack", { "aria-hidden": "true" }, statuses.map(([name]) => el(`span.${name}`, { key: name, style: { "flex-grow": totals[name] } }))),
    el("ul.key", {}, statuses.map(([name, label]) => el("li", { key: name }, el(`span.${name}`, {}), `${label} `, el("strong", {}, number(totals[name]))))),
  ];
}

export function comparison(totals) {
  const tracked = totals.tracked_routes > 0;
  const row = (label, format, planned, actual) => [label, format(planned), format(actual), signedPercent(change(actual, planned))];
  const compared = (label, format, name) => {
    const planned = totals[tracked ? `tracked_planned_${name}` : `planned_${name}`];
    return planned != null && row(label, format, planned, totals[`actual_${name}`]);
  };
  const rows = [
    // While some orders are not reported, the stops made are only a lower bound.
    totals.unreported ? [t("Stops"), whole(totals.stops), totals.stops_made ? `≥ ${whole(totals.stops_made)}` : "–", "–"] : row(t("Stops"), whole, totals.stops, totals.stops_made),
    compared("km", whole, "km"),
    compared(t("Hours"), known((hours) => number(hours, hours < 100 ? 1 : 0)), "hours"),
    compared(t("Cost"), whole, "cost"),
    compared(t("Cost a stop"), money, "cost_per_stop"),
  ];
  return [
    el("h2", {}, t("Planned against actual")),
    table(["", t("As planned"), t("Actual"), t("Difference")], rows.filter(Boolean)),
    el("p.muted", {}, coverage(totals)),
    el("p.muted", {}, punctuality(totals)),
  ];
}

function coverage({ routes, tracked_routes: tracked }) {
  if (!tracked) return t("No tracker shows a whole route, so the km, hours and cost are the planned ones.");
  if (tracked === routes) return t("Trackers show every route from departure to return.");
  return t("Km, hours and cost are compared on the routes that trackers show in full: {tracked:,} of {routes:,}. In the totals, the others count as planned.", { tracked, routes });
}

function punctuality({ stops_timed: timed, stops_on_time: onTime, stops_late: late, minutes_late: minutes, mean_delay_minutes: delay }) {
  if (!timed) return t("No stop has a known time, so there is no on-time rate.");
  return [
    t("Stops on time: {on_time:,} of the {timed:,} whose time is known.", { on_time: onTime, timed }),
    late > 0 && plural("{count:,} was late, by {minutes} min.", "{count:,} were late, by {minutes} min on average.", { count: late, minutes: number(minutes / late) }),
    t("Mean difference from the planned time: {minutes} min.", { minutes: signed(delay) }),
  ].filter(Boolean).join(" ");
}
