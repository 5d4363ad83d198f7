// All depots on one page, each on its own date and clock, with the problems first.
import { badge } from "../map/base.js";
import { noPlanYet } from "../plans/welcome.js";
import { driverText } from "../roster/truck.js";
import { get } from "../shell/api.js";
import { figures, pill } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { kindName, severityPill, stateName, stateTone, statusName } from "../shell/labels.js";
import { clock, longDate, number, plural, t } from "../shell/language.js";
import { link, liveDepot } from "../shell/session.js";
import { latenessPills } from "../today/status.js";

const POLL_MS = 5000;
const MAX_INCIDENTS = 3;
const MAX_TRUCKS = 4;

const isLate = ({ problems }) => problems.includes("late") || problems.includes("overdue");
const hasProblems = (depot) => depot.incidents.length + depot.flagged_trucks.length + depot.unserved + depot.failed > 0;

export async function depotsPage(view) {
  if (!view.depot) return noPlanYet(view);
  view.withoutMap();
  return view.poll(POLL_MS, async () => {
    const { depots } = await get("overview");
    const group = (key, title, members) => members.length > 0 && el("section", { key }, el("h2", {}, title(members.length)), el("div.cards", {}, members.map(card)));
    view.show("depots", el(
      "div.depots", {},
      el("h1", {}, t("All depots")),
      totals(depots),
      group("problems", (count) => t("With problems: {count}", { count }), depots.filter(hasProblems)),
      group("others", (count) => t("With no problem: {count}", { count }), depots.filter((depot) => !hasProblems(depot))),
    ));
  });
}

function totals(depots) {
  const sum = (value) => depots.reduce((total, depot) => total + value(depot), 0);
  const flagged = (name, count, tone, suffix = "") => [name, number(count) + suffix, count > 0 && tone];
  return figures(
    [t("Trucks"), number(sum((depot) => depot.trucks))],
    [t("Stops completed"), `${number(sum((depot) => depot.stops_done))} / ${number(sum((depot) => depot.stops_total))}`],
    flagged(t("Incidents"), sum((depot) => depot.incidents.length), "bad", depots.some((depot) => depot.more_incidents) ? "+" : ""),
    flagged(t("Unserved"), sum((depot) => depot.unserved), "bad"),
    flagged(t("Late trucks"), sum((depot) => depot.flagged_trucks.filter(isLate).length), "warn"),
    flagged(t("Failed orders"), sum((depot) => depot.failed), "bad"),
  );
}

function toneOf(depot) {
  const critical = depot.incidents.some((incident) => incident.severity === "critical") || depot.flagged_trucks.some((truck) => truck.state === "outside");
  return critical || depot.unserved + depot.failed_without_retry > 0 ? "bad" : hasProblems(depot) && "warn";
}

function card(depot) {
  const { depot_id: id, date } = depot;
  const day = (params) => link("today", { depot: id, date, ...params });
  const nearest = liveDepot(id)?.date;
  const progress = depot.stops_total > 0 && [
    el("progress", { max: depot.stops_total, value: depot.stops_done, "aria-hidden": "true" }),
    el("span", {}, t("{done} of {total} stops", { done: depot.stops_done, total: depot.stops_total })),
    el("span", {}, t("Trucks finished: {done} of {total}", { done: depot.trucks_finished, total: depot.trucks })),
  ];
  const idle = !depot.unserved && [el("span", {}, t("No orders for this day")), nearest && nearest !== date && el("a", { href: day({ date: nearest }) }, t("Go to {date}", { date: longDate(nearest) }))];
  return el(
    "article.card", { key: id, class: toneOf(depot) },
    el("div.heading", {}, el("h2", {}, el("a", { href: day({ date: nearest === date ? null : date }) }, id)), el("span.muted", {}, `${longDate(date)} · ${clock(depot.now)}`)),
    el("p.muted.meta", {}, progress || idle),
    el("ul.rows", {}, incidentRows(depot), orderRows(depot, day), truckRows(depot, day)),
  );
}

const row = (key, href, lead, title, side, note) => el("li", { key }, el("a.row", { href }, lead, el("span.text", {}, el("span.line", {}, el("strong", {}, title), side), note && el("span.note", {}, note))));
const moreRow = (key, href, text) => el("li", { key }, el("a.row.muted", { href }, text));
const icon = (tone) => el(`span.icon.${tone}`, { "aria-hidden": "true" }, "!");

function incidentRows({ depot_id: depot, date, incidents, more_incidents: older }) {
  const others = incidents.length - MAX_INCIDENTS;
  return [
    incidents.slice(0, MAX_INCIDENTS).map((incident) => {
      const when = [!incident.since.startsWith(date) && longDate(incident.since.slice(0, 10)), clock(incident.since)].filter(Boolean).join(", ");
      const note = [incident.truck_id, driverText(incident), when, incident.status !== "open" && statusName(incident.status)].filter(Boolean).map((text) => el("bdi", {}, text));
      return row(`incident ${incident.incident_id}`, link("alerts", { depot, incident: incident.incident_id }), icon(incident.severity === "critical" ? "bad" : "warn"), kindName(incident.headline), severityPill(incident.severity), note);
    }),
    (others > 0 || older) && moreRow("incidents", link("alerts", { depot }), t("More incidents: {count}", { count: `${Math.max(0, others)}${older ? "+" : ""}` })),
  ];
}

function orderRows({ unserved, failed, failed_without_retry: open }, day) {
  return [
    unserved > 0 && row("unserved", day({ list: "unserved" }), icon("bad"), t("Unserved orders: {count}", { count: number(unserved) })),
    failed > 0 && row("failed", day({ list: "failed" }), icon(open ? "bad" : "warn"), t("Failed orders: {count}", { count: number(failed) }), null, open ? plural("{count} has no retry date", "{count} have no retry date", { count: open }) : t("Each has a retry date")),
  ];
}

function truckRows({ flagged_trucks: trucks }, day) {
  return [
    trucks.slice(0, MAX_TRUCKS).map((truck) => row(
      `truck ${truck.truck_id}`, day({ truck: truck.truck_id }), badge(truck.truck_id),
      [truck.truck_id, driverText(truck) && [" ", el("bdi.driver", {}, driverText(truck))]], null,
      [
        ["outside", "silent"].includes(truck.state) && pill(stateTone(truck.state), stateName(truck.state)),
        latenessPills(truck, truck.minutes_past_return),
        truck.problems.includes("out_of_service") && pill("warn", t("Out of service")),
      ],
    )),
    trucks.length > MAX_TRUCKS && moreRow("trucks", day(), t("More trucks with problems: {count}", { count: trucks.length - MAX_TRUCKS })),
  ];
}
