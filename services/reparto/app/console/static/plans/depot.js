// The form of a depot's settings.
import { h } from "../shell/dom.js";
import { field, folded, notice } from "../shell/parts.js";
import { liveDepot, may } from "../shell/session.js";
import { t } from "../shell/words.js";

/** `guessed` names the settings that nobody has confirmed. */
export function depotFields(depot, guessed, change) {
  function setting(name, label, attributes = {}, hint = null) {
    const read = ({ value, type }) => (value === "" ? null : type === "number" ? Number(value) : value);
    const value = attributes.pattern ? depot[name]?.replace(/^(\d+:\d\d):00$/, "$1") : depot[name];
    const input = h("input", { name, value, required: true, class: guessed.has(name) && "guessed", ...attributes, onchange: (event) => change({ [name]: read(event.target) }) });
    return field([label, guessed.has(name) && " *"], input, hint);
  }
  const numeric = (min, max, required = true) => ({ type: "number", step: "any", min, max, required });
  const time = { pattern: "\\d{1,2}:\\d\\d(:\\d\\d)?", placeholder: "08:00" };
  return [
    h("div", {}, guessed.size > 0 && notice("warn", t("The settings marked * are guesses. Correct them before you go on."))),
    h(
      "div.grid", {},
      setting("id", t("Name"), { maxlength: 100 }, liveDepot(depot.id) ? t("It has a live plan, which this would replace.") : t("A new depot.")),
      setting("timezone", t("Time zone"), { list: "zones" }),
      setting("lat", t("Latitude"), numeric(-90, 90), t("Or drag it on the map.")),
      setting("lon", t("Longitude"), numeric(-180, 180)),
      setting("opens", t("Opens"), time),
      setting("closes", t("Closes"), time),
      setting("capacity_kg", t("A truck carries, kg"), numeric(0)),
      setting("capacity_m3", t("and m³, if it matters"), numeric(0, null, false)),
      setting("speed_kmh", t("Mean speed, km/h"), numeric(1, 1000)),
      setting("service_minutes", t("Minutes at a stop"), numeric(0, 1440, false), t("Where the files give none.")),
    ),
    h("datalist", { id: "zones" }, Intl.supportedValuesOf("timeZone").map((value) => h("option", { value }))),
    folded("more", t("More settings"), h(
      "div.grid", {},
      setting("detour_factor", t("Road ÷ straight line"), numeric(1, 10)),
      setting("spare_trucks", t("Spare trucks"), { ...numeric(0, 1000, false), step: 1 }),
      setting("max_compactness", t("Worst compactness"), numeric(4, null, false), t("A square has 4.")),
      setting("cutoff", t("Cut-off for orders"), { ...time, required: false }),
    ), setting("osrm_url", t("OSRM server, for road times"), { type: "url", required: false, readonly: !may("admin") })),
  ];
}
