// The results by day, truck, territory or depot, in a table that sorts by any column.
import { driverText } from "../roster/truck.js";
import { el } from "../shell/dom.js";
import { longDate, number, t, weekdayName } from "../shell/language.js";
import { link } from "../shell/session.js";
import { change, money, rate, signed, signedPercent, whole } from "./figures.js";
import { queryOf, toggles } from "./period.js";

const collator = new Intl.Collator(undefined, { numeric: true });
const compare = (a, b) => (typeof a === "string" ? collator.compare(a, b) : a - b);

/** For each list of the results: its label, its first column's heading and field, and that column's cell. */
function groupings(view) {
  const all = !queryOf(view).depot_id;
  const none = (text, row) => [text, all && el("small", {}, row.depot_id)];
  const dayLink = ({ date }) => el("a", { href: all ? link("depots", { date }) : link("today", { depot: view.depot.id, date }) }, `${weekdayName((new Date(date).getUTCDay() + 6) % 7)} ${longDate(date)}`);
  return [
    ["days", t("Days"), t("Date"), "date", dayLink],
    ["trucks", t("Trucks"), t("Truck"), "truck_id", (row) => (row.truck_id ? [row.truck_id, el("small", {}, driverText(row))] : none(t("Unserved"), row))],
    ["territories", t("Territories"), t("Territory"), "territory_id", (row) => row.territory_id || none(t("No territory"), row)],
    all && ["depots", t("Depots"), t("Depot"), "depot_id", (row) => el("a", { href: view.link({ depot: row.depot_id, all: null, by: null }) }, row.depot_id)],
  ].filter(Boolean);
}

/** Leaves out the columns that would be empty in every row. */
function figureColumns(totals) {
  const column = (name, label, format, shown = totals[name] != null) => shown && { name, label, format, value: (row) => row[name] };
  const againstPlan = (name, label) => totals.tracked_routes > 0 && { name: `${name}_change`, label, format: signedPercent, value: (row) => change(row[`actual_${name}`], row[`tracked_planned_${name}`]) };
  return [
    column("orders", t("Orders"), whole),
    column("failed", t("Orders failed"), whole),
    column("on_time_rate", t("On time"), rate),
    column("delivered", t("Orders delivered"), whole),
    column("visited", t("Visited, not reported"), whole, totals.visited > 0),
    column("unreported", t("Not reported"), whole, totals.unreported > 0),
    column("unserved", t("Unserved"), whole, totals.unserved > 0),
    column("stops", t("Stops"), whole),
    column("mean_delay_minutes", t("Minutes against plan"), signed),
    column("km", "km", whole),
    againstPlan("km", t("km against plan")),
    column("hours", t("Hours"), (hours) => number(hours, totals.hours < 100 ? 1 : 0)),
    againstPlan("hours", t("Hours against plan")),
    column("cost", t("Cost"), whole),
    column("cost_per_stop", t("Cost a stop"), money),
  ].filter(Boolean);
}

export function breakdown({ view, choose }, results) {
  const options = groupings(view);
  const [list, , heading, id, cell] = options.find(([name]) => name === view.params.get("by")) ?? options[0];
  const first = { name: id, label: heading, value: (row) => row[id] || null };
  const figures = figureColumns(results.totals);
  const sorted = figures.find(({ name }) => name === view.params.get("sort")) ?? first;
  const order = view.params.get("order") ?? (list === "days" ? "descending" : "ascending");
  const rows = results[list].toSorted((one, other) => {
    const [a, b] = [sorted.value(one), sorted.value(other)];
    return a == null || b == null ? (a == null) - (b == null) : compare(a, b) * (order === "descending" ? -1 : 1);
  });
  function head(column) {
    const descends = column === sorted ? order !== "descending" : column !== first;
    const onclick = () => choose({ sort: column.name, order: descends ? "descending" : "ascending" });
    return el("th", { key: column.name, scope: "col", "aria-sort": column === sorted && order }, el("button", { onclick }, column.label));
  }
  const line = (key, title, row) => el("tr", { key }, el("th", { scope: "row" }, title), figures.map(({ format, value }) => el("td", {}, format(value(row)))));
  return [
    toggles(t("Table"), options, list, (by) => choose({ by, sort: null, order: null })),
    el("div.scroll.sortable", { key: list, tabindex: 0, role: "region", "aria-label": t("Table") }, el(
      "table", {},
      el("thead", {}, el("tr", {}, [first, ...figures].map(head))),
      el("tbody", {}, rows.map((row) => line(`${row.depot_id} ${row[id]}`, cell(row), row))),
      el("tfoot", {}, line("total", t("Total"), results.totals)),
    )),
  ];
}
