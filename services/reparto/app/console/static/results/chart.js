// A bar for each day.
import { el } from "../shell/dom.js";
import { addDays, longDate, t } from "../shell/language.js";
import { money, orderStatuses, rate, whole } from "./figures.js";
import { toggles } from "./period.js";

const MIN_SLOTS = 7; // so that a single day's bar is not the width of the chart

export function chart({ view, choose }, { totals, days }) {
  const measures = [
    ["orders", t("Orders"), whole],
    ["on_time_rate", t("On time"), rate],
    ["km", "km", whole],
    ["cost_per_stop", t("Cost a stop"), money],
  ].filter(([name]) => totals[name] != null);
  const [name, label, format] = measures.find(([own]) => own === view.params.get("chart")) ?? measures[0];
  const byDate = new Map(days.map((day) => [day.date, day]));
  const dates = [days.at(-1).date];
  while (dates[0] > days[0].date || dates.length < MIN_SLOTS) dates.unshift(addDays(dates[0], -1));
  const top = name === "on_time_rate" ? 1 : Math.max(...days.map((day) => day[name] ?? 0));
  function bar(date) {
    const day = byDate.get(date);
    const parts = name === "orders" ? orderStatuses().map(([status]) => [status, day?.[status]]) : [["value", day?.[name]]];
    const title = day && `${longDate(date)}: ${format(day[name])}`;
    return el("div", { key: date, title }, parts.map(([part, value]) => value > 0 && el(`span.${part}`, { key: part, style: { height: `${(100 * value) / top}%` } })));
  }
  return [
    el("div.heading", {}, el("h2", {}, t("By day")), toggles(t("Chart"), measures, name, (chosen) => choose({ chart: chosen }))),
    el(
      "div.plot", { role: "img", "aria-label": `${t("By day")}: ${label}` },
      el("div.scale", {}, el("span", {}, format(top)), el("span", {}, "0")),
      el("div.bars", { class: dates.length > 62 && "dense" }, dates.map(bar)),
      el("div.dates", {}, el("span", {}, longDate(dates[0])), el("span", {}, longDate(dates.at(-1)))),
    ),
  ];
}
