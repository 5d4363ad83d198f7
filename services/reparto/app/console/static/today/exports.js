// Printing and exporting the day's routes.
import { printWithLinks } from "../roster/links.js";
import { download } from "../shell/api.js";
import { back, rows } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { language, longDate, t } from "../shell/language.js";
import { hasScope } from "../shell/session.js";

/** Without `truckId`, it exports all trucks. */
export function openExports(day, truckId) {
  const query = { ...day.query, truck_id: truckId, lang: language };
  const formats = [
    ["html", truckId ? t("Driver's sheet") : t("Drivers' sheets"), t("To print, or to read on a phone")],
    ["xlsx", "Excel", t("A workbook of stops and unserved orders")],
    ["csv", "CSV", t("The same data as a plain table")],
    ["gpx", "GPX", t("For a GPS navigator")],
    ["geojson", "GeoJSON", t("For mapping software")],
  ];
  const downloadAction = (extension) => day.view.action(() => download(`exports/routes.${extension}`, query, extension === "html" ? window.open() : null));
  const row = (onclick, form, title, note) => ({ onclick, lead: el("span.badge.wide", { "aria-hidden": "true" }, form), title, note });
  const [sheets, ...files] = formats.map((format) => row(downloadAction(format[0]), ...format));
  const withLinks = hasScope("dispatch") && row(day.view.action(() => printWithLinks(query)), "qr", t("Sheets with QR codes"), t("Each opens the driver's page for its truck"));
  day.open({
    name: "exports",
    draw: () => [
      back(() => day.open(null), t("Back")),
      el("h1", {}, t("Print and export")),
      el("p.muted", {}, `${truckId ?? t("All trucks")} · ${longDate(day.date)}`),
      rows([sheets, withLinks, ...files].filter(Boolean)),
    ],
  });
}
