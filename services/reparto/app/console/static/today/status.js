// How a stop and a truck are doing, from the pings and the outcomes.
import { pill } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { stateName, stateTone } from "../shell/labels.js";
import { plural, secondsInto, t } from "../shell/language.js";
import { session } from "../shell/session.js";

// The same limits as in reparto.app.overview.rules.
const LATE_MINUTES = 10;
const OVERDUE_MINUTES = 30;

/** The order's outcome at this stop, unless it has none or it was withdrawn. */
export const outcomeOf = (stop, orderId) => stop.outcomes.find((outcome) => outcome.order_id === orderId && outcome.status !== "pending");
export const outcomesOf = (stop) => stop.order_ids.map((id) => outcomeOf(stop, id)).filter(Boolean);
export const unreported = (stop) => stop.order_ids.filter((id) => !outcomeOf(stop, id));
export const hasFailed = (stop) => stop.outcomes.some((outcome) => outcome.status === "failed");

/** With no actual or expected time, the planned one counts, since a dispatcher may have accepted a late stop. */
export const missesWindow = (stop) => stop.misses_window || (stop.status === "pending" && !stop.eta && stop.start > (stop.window2_end ?? stop.window_end));

export function stopStatus(stop) {
  if (hasFailed(stop)) return "failed";
  if (stop.order_ids.length && !unreported(stop).length) return "delivered";
  return { left: "visited", reached: "reached" }[stop.status] ?? (stop.order_ids.length ? "pending" : "cancelled");
}

export const stopStatusName = (status) => ({
  failed: t("Failed"), delivered: t("Delivered"), visited: t("Visited"), reached: t("At the stop"), pending: t("Pending stop"), cancelled: t("Cancelled"),
})[status];

/** Only for a stop whose orders have outcomes. */
export function stopPill(stop) {
  const tone = { failed: "bad", delivered: "good" }[stopStatus(stop)];
  return tone && pill(tone, stopStatusName(stopStatus(stop)));
}

const isBehind = (truck) => truck.state !== "finished" && truck.minutes_late >= LATE_MINUTES;
const hasNotLeft = (truck) => truck.minutes_overdue >= OVERDUE_MINUTES;

/** How long ago the truck should have been back, if it is known to be out on the current date. */
function minutesPastReturn(day, truck) {
  const route = day.routeOf(truck.truck_id);
  if (!route?.returns || day.date !== day.view.live.today || route.out_of_service || ["no_signal", "at_depot", "finished"].includes(truck.state)) return 0;
  const minutes = Math.floor((secondsInto(day.date, session.now) - secondsInto(day.date, route.returns)) / 60);
  return minutes >= OVERDUE_MINUTES ? minutes : 0;
}

export const isLate = (day, truck) => truck.stops_late > 0 || isBehind(truck) || hasNotLeft(truck) || minutesPastReturn(day, truck) > 0;

/** Trucks outside their zone come first, then those that are silent, and then the late ones, the worst first. */
export function byUrgency(day, trucks) {
  const rank = (truck) => ({ outside: 0, silent: 1 })[truck.state] ?? (isLate(day, truck) ? 2 : 3);
  const delay = (truck) => (isLate(day, truck) ? truck.minutes_late ?? truck.minutes_overdue ?? 0 : 0);
  return trucks.toSorted((a, b) => rank(a) - rank(b) || b.stops_late - a.stops_late || delay(b) - delay(a));
}

/** `truck` has `state`, `minutes_late`, `minutes_overdue` and `stops_late`. */
export function latenessPills(truck, pastReturnMinutes) {
  return [
    hasNotLeft(truck) && pill("warn", t("Due to leave {minutes} min ago", { minutes: truck.minutes_overdue })),
    !hasNotLeft(truck) && truck.minutes_late >= LATE_MINUTES && pill(isBehind(truck) ? "warn" : "plain", t("{minutes} min late", { minutes: truck.minutes_late })),
    pastReturnMinutes > 0 && pill("warn", t("Due back {minutes} min ago", { minutes: pastReturnMinutes })),
    truck.stops_late > 0 && pill("warn", plural("{count} late stop", "{count} late stops", { count: truck.stops_late })),
  ].filter(Boolean);
}

export function lateness(day, truck) {
  const pills = latenessPills(truck, minutesPastReturn(day, truck));
  return pills.length ? pills : truck.minutes_late != null && el("span", {}, t("on time"));
}

export const failedPill = (count) => count > 0 && pill("bad", plural("{count} failed stop", "{count} failed stops", { count }));

export function statePill(day, truck) {
  if (day.isOut(truck.truck_id) && truck.state !== "outside") return pill("warn", t("Out of service"));
  if (truck.no_fix && !["outside", "silent"].includes(truck.state)) return pill("warn", t("No GPS fix"));
  return truck.state === "no_signal" && day.routeOf(truck.truck_id)?.departed ? pill("plain", t("Departed")) : pill(stateTone(truck.state), stateName(truck.state));
}
