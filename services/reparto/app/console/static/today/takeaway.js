// The day's routes on paper and as files.
import { download } from "../shell/api.js";
import { h } from "../shell/dom.js";
import { back, rows } from "../shell/parts.js";
import { language, longDate, t } from "../shell/words.js";

/** Of one truck, or of all. */
export function takeAway(day, truckId) {
  const query = { ...day.query, truck_id: truckId, lang: language };
  const forms = [
    ["html", truckId ? t("Driver's sheet") : t("Drivers' sheets"), t("To print, or to read on a phone")],
    ["xlsx", "Excel", t("A workbook of stops and unserved orders")],
    ["csv", "CSV", t("The same as a plain table")],
    ["gpx", "GPX", t("For a navigator")],
    ["geojson", "GeoJSON", t("For mapping software")],
  ];
  const take = (ending) => day.view.action(() => download(`exports/routes.${ending}`, query, ending === "html" ? window.open() : null));
  day.open({
    name: "take away",
    draw: () => [
      back(() => day.open(null), t("Back")),
      h("h1", {}, t("Print and export")),
      h("p.soft", {}, `${truckId ?? t("All trucks")} · ${longDate(day.date)}`),
      rows(forms.map(([ending, title, note]) => ({ onclick: take(ending), lead: h("span.badge.wide", { "aria-hidden": "true" }, ending), title, note }))),
    ],
  });
}
