// The table of a plan's territories, sorted by any column.
import { badge } from "../map/base.js";
import { el } from "../shell/dom.js";
import { language, longDate, number, plural, t } from "../shell/language.js";
import { appliesOn } from "./weekdays.js";

const share = (value) => `${number(100 * value)}%`;
const byText = new Intl.Collator(language, { numeric: true }).compare;

/** Says which days the figures come from. */
export function basisText({ source, days: count, first_date: first, last_date: last }) {
  if (source === "none") return t("There are no orders yet, so loads and hours are unknown.");
  const period = { count, first: longDate(first), last: longDate(last) };
  return {
    orders: plural("Based on the orders of {count} day, {last}.", "Based on the orders of {count} recent days, {first} to {last}.", period),
    history: plural("Based on the {count} day that the plan was made from, {last}.", "Based on the {count} days that the plan was made from, {first} to {last}.", period),
    visits: t("Based on the visits that the plan was made from, {first} to {last}. Their loads were not stored.", period),
  }[source];
}

/** Each has a `name`, a territory's `value` to sort by, and its `text`. Those that the basis cannot give are left out. */
export function workloadColumns({ source }) {
  const column = (name, key, format) => ({ name, value: (row) => row[key], text: (row) => format(row[key]) });
  const [routed, loaded, tenths] = [source !== "none", !["none", "visits"].includes(source), (value) => number(value, 1)];
  return [
    column(t("Customers"), "customers", number),
    routed && column(loaded ? t("Orders") : t("Stops"), "orders", number),
    loaded && column(t("Mean load"), "mean_load", share),
    loaded && { ...column(t("Peak load"), "peak_load", share), isBad: (row) => row.peak_load > 1 },
    routed && column(t("Hours a day"), "mean_hours", tenths),
    routed && column(t("Longest day, h"), "longest_hours", tenths),
    routed && { ...column(t("Days that do not fit"), "infeasible_dates", (dates) => dates.length), value: (row) => row.infeasible_dates.length, isBad: (row) => row.infeasible_dates.length > 0 },
    column(t("Area, km²"), "area_km2", (area) => number(area, area < 10 ? 1 : 0)),
    column(t("Compactness"), "compactness", tenths),
  ].filter(Boolean);
}

export class TerritoryTable {
  #sorted = 0;
  #descending = false;

  /** `onchange` is called when the order or the `chosen` territory changes. */
  constructor({ basis, territories }, onchange) {
    Object.assign(this, { basis, territories, onchange, chosen: null });
    const text = (name, key) => ({ name, isText: true, value: (row) => row[key], text: (row) => row[key] || "–" });
    const busiest = (row) => (row.busiest_date ? [longDate(row.busiest_date), el("small", {}, plural("{count} stop", "{count} stops", { count: row.busiest_stops }))] : "–");
    this.columns = [
      text(t("Territory"), "territory_id"),
      territories.some((row) => row.driver_name) && text(t("Driver"), "driver_name"),
      text(t("Type"), "truck_type"),
      ...workloadColumns(basis),
      basis.source !== "none" && { name: t("Busiest day"), value: (row) => row.busiest_stops, text: busiest },
    ].filter(Boolean);
  }

  #sortBy(index) {
    this.#descending = index === this.#sorted ? !this.#descending : !this.columns[index].isText;
    this.#sorted = index;
    this.onchange();
  }

  #choose(id) {
    this.chosen = this.chosen === id ? null : id;
    this.onchange();
  }

  draw(weekday) {
    const { value, isText } = this.columns[this.#sorted];
    const rows = this.territories.filter(appliesOn(weekday)).toSorted((one, other) => (this.#descending ? -1 : 1) * (isText ? byText(value(one), value(other)) : value(one) - value(other)));
    const heading = (column, index) => el(
      "th", { scope: "col", class: column.isText && "text", "aria-sort": index === this.#sorted && (this.#descending ? "descending" : "ascending") },
      el("button", { onclick: () => this.#sortBy(index) }, column.name),
    );
    const line = (row) => el(
      "tr", { key: row.territory_id, class: row.territory_id === this.chosen && "chosen" },
      el("th", { scope: "row" }, el("button", { "aria-pressed": String(row.territory_id === this.chosen), onclick: () => this.#choose(row.territory_id) }, badge(row.territory_id), row.territory_id)),
      this.columns.slice(1).map((column) => el("td", { class: column.isText ? "text" : column.isBad?.(row) && "over" }, column.text(row))),
    );
    return [
      el("p.muted", {}, basisText(this.basis), " ", this.basis.source !== "none" && t("Each truck makes all of its own stops here. Dispatch hands over those that do not fit.")),
      el("div.scroll.territory-table", { tabindex: 0 }, el("table", {}, el("thead", {}, el("tr", {}, this.columns.map(heading))), el("tbody", {}, rows.map(line)))),
    ];
  }
}
