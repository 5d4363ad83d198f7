// The form of a depot's settings.
import { collapsible, field, notice } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { t } from "../shell/language.js";
import { hasScope, liveDepot } from "../shell/session.js";

/** `guessed` names the settings that nobody has confirmed. */
export function depotFields(depot, guessed, change) {
  function setting(name, label, attributes = {}, hint = null) {
    const read = ({ value, type }) => (value === "" ? null : type === "number" ? Number(value) : value);
    const value = attributes.pattern ? depot[name]?.replace(/^(\d+:\d\d):00$/, "$1") : depot[name];
    const input = el("input", { name, value, required: true, class: guessed.has(name) && "guessed", ...attributes, onchange: (event) => change({ [name]: read(event.target) }) });
    return field([label, guessed.has(name) && " *"], input, hint);
  }
  const numeric = (min, max, required = true) => ({ type: "number", step: "any", min, max, required });
  const time = { pattern: "\\d{1,2}:\\d\\d(:\\d\\d)?", placeholder: "08:00" };
  return [
    el("div", {}, guessed.size > 0 && notice("warn", t("The settings marked * are guesses. Correct them before you go on."))),
    el(
      "div.grid", {},
      setting("id", t("Name"), { maxlength: 100 }, liveDepot(depot.id) ? t("This depot has a live plan, which publishing will replace.") : t("A new depot.")),
      setting("timezone", t("Time zone"), { list: "zones" }),
      setting("lat", t("Latitude"), numeric(-90, 90), t("Or drag it on the map.")),
      setting("lon", t("Longitude"), numeric(-180, 180)),
      setting("opens", t("Opens"), time),
      setting("closes", t("Closes"), time),
      setting("capacity_kg", t("Truck capacity, kg"), numeric(0)),
      setting("capacity_m3", t("Truck capacity, m³ (optional)"), numeric(0, null, false)),
      setting("speed_kmh", t("Average speed, km/h"), numeric(1, 1000)),
      setting("service_minutes", t("Service time, min"), numeric(0, 1440, false), t("Used where the files give no service time.")),
    ),
    el("datalist", { id: "zones" }, Intl.supportedValuesOf("timeZone").map((value) => el("option", { value }))),
    collapsible("more", t("More settings"), el(
      "div.grid", {},
      setting("detour_factor", t("Detour factor (road ÷ straight line)"), numeric(1, 10)),
      setting("spare_trucks", t("Spare trucks"), { ...numeric(0, 1000, false), step: 1 }),
      setting("max_compactness", t("Maximum compactness ratio"), numeric(4, null, false), t("Perimeter ÷ √area. A square scores 4.")),
      setting("cutoff", t("Order cut-off time"), { ...time, required: false }),
    ), setting("osrm_url", t("OSRM server, for road times"), { type: "url", required: false, readonly: !hasScope("admin") })),
  ];
}
