// Downloading the results.
import { download } from "../shell/api.js";
import { back, rows } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { language, longDate, t } from "../shell/language.js";
import { queryOf } from "./period.js";

const SUMMARIES = ["totals", "days", "trucks", "territories", "depots", "failures"];

export function exportsScreen({ view, choose }) {
  const query = queryOf(view);
  const files = [
    ["xlsx", SUMMARIES, t("Summary"), t("Sheets by day, truck, territory and depot, and the failed orders")],
    ["xlsx", null, t("Summary and every stop"), t("With planned and actual times. A long period takes a while")],
    ["csv", "days", t("Days")],
    ["csv", "trucks", t("Trucks")],
    ["csv", "territories", t("Territories")],
    ["csv", "failures", t("Failed orders")],
    ["csv", "stops", t("Stops")],
  ];
  return el(
    "div.narrow", {},
    back(() => choose({ export: null }), t("Back")),
    el("h1", {}, t("Export the results")),
    el("p.muted", {}, `${query.depot_id ?? t("All depots")} · ${longDate(query.from)} – ${longDate(query.to)}`),
    rows(files.map(([extension, table, title, note]) => ({
      onclick: view.action(() => download(`exports/results.${extension}`, { ...query, table, lang: language })),
      lead: el("span.badge.wide", {}, extension),
      title,
      note,
    }))),
  );
}
