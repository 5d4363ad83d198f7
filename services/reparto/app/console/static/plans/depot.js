// The form of a depot's settings.
import { collapsible, notice } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { t } from "../shell/language.js";
import { hasScope, liveDepot } from "../shell/session.js";
import { minutesOf, numeric, pathOf, REQUIRED, SettingsForm, TIME } from "./fields.js";
import { fleetFields } from "./fleet.js";

const FIRST_KEYS = new Set(["id", "timezone", "lat", "lon", "opens", "closes", "speed_kmh", "service_minutes"]);

/** Says what limits a truck if the orders have no weight. */
function weightlessAdvice(depot, totals) {
  if (!totals || totals.weight_kg > 0) return null;
  const limits = (key) => [depot, ...depot.types ?? []].some((type) => type[key] > 0);
  if (totals.units > 0 && limits("capacity_units") || totals.volume_m3 > 0 && limits("capacity_m3")) return t("The orders have no weight, so trucks are filled by their other capacities, and the one in kg has no effect.");
  if (totals.units > 0 || totals.volume_m3 > 0) return t("The orders have no weight. Give a capacity in units or m³, or else only time limits a route.");
  return t("The orders have no weight, so only time limits a route, and the capacity has no effect. Check the hours, the speed and the service time.");
}

/** `guessed` names the settings that nobody has confirmed, and `errors` are those that the server found in the settings. */
export function depotFields(depot, guessed, errors, totals, change) {
  const form = new SettingsForm(errors);
  const setting = form.fieldsOf("", depot, change, { isGuessed: (key) => guessed.has(key) });
  const crossesMidnight = minutesOf(depot.closes) < minutesOf(depot.opens);
  const advice = weightlessAdvice(depot, totals);
  return [
    el("div", {}, guessed.size > 0 && notice("warn", t("The settings marked * are guesses. Correct them before you go on."))),
    el(
      "div.grid", {},
      setting("id", t("Name"), { maxlength: 100, ...REQUIRED }, liveDepot(depot.id) ? t("This depot has a live plan, which publishing will replace.") : t("A new depot.")),
      setting("timezone", t("Time zone"), { list: "zones", ...REQUIRED }),
      setting("lat", t("Latitude"), { ...numeric(-90, 90), ...REQUIRED }, t("Or drag it on the map.")),
      setting("lon", t("Longitude"), { ...numeric(-180, 180), ...REQUIRED }),
      setting("opens", t("Opens"), { ...TIME, ...REQUIRED }),
      setting("closes", t("Closes"), { ...TIME, ...REQUIRED }, crossesMidnight && t("On the next day.")),
      setting("speed_kmh", t("Average speed, km/h"), { ...numeric(1, 1000), ...REQUIRED }),
      setting("service_minutes", t("Service time, min"), numeric(0, 1440), t("Used where the files give no service time.")),
    ),
    el("div", {}, form.problems((error) => FIRST_KEYS.has(pathOf(error)) || error.coded_message?.code === "invalid.depot_hours")),
    el("datalist", { id: "zones" }, Intl.supportedValuesOf("timeZone").map((value) => el("option", { value }))),
    el("h2", {}, t("Fleet")),
    el("div", {}, advice && notice("plain", advice)),
    fleetFields(form, depot, guessed, change),
    collapsible("more", t("More settings"), el(
      "div.grid", {},
      setting("detour_factor", t("Detour factor (road ÷ straight line)"), { ...numeric(1, 10), ...REQUIRED }),
      setting("spare_trucks", t("Spare trucks"), numeric(0, 1000, 1)),
      setting("max_compactness", t("Maximum compactness ratio"), numeric(4), t("Perimeter ÷ √area. A square scores 4.")),
      setting("cutoff", t("Order cut-off time"), TIME),
    ), setting("osrm_url", t("OSRM server, for road times"), { type: "url", readonly: !hasScope("admin") })),
    form.problems(),
  ];
}
