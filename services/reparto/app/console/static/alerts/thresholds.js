// The form of the geofence's thresholds. Their limits and defaults come from the OpenAPI document.
import { field } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { number, t } from "../shell/language.js";

const groups = () => [
  [t("Zone breaches"), {
    margin_m: t("Buffer around the territory and stops, m"),
    detour_m: t("Allowed detour to the next stop, m"),
    reorder_m: t("Allowed detour to an out-of-sequence stop, m"),
    detour_share: t("Extra detour, km per km remaining"),
    headway: t("Minimum progress, km per km driven"),
    confirm_s: t("Time outside the zone before an alert, s"),
    return_s: t("Time inside the zone before a truck counts as returned, s"),
  }],
  [t("With road geometry"), {
    road_margin_m: t("Buffer around a road, m"),
    off_road_m: t("Allowed detour off the planned roads, m"),
    off_road_headway: t("Minimum progress off the planned roads, km per km driven"),
    roam_territory: t("Allow a truck anywhere in its territory"),
  }],
  [t("Stops"), {
    stop_radius_m: t("Arrival radius around a stop, m"),
    dwell_s: t("Dwell time before a stop counts as visited, s"),
  }],
  [t("Other alerts"), {
    signal_lost_s: t("Time without pings while driving before an alert, s"),
    long_stop_s: t("Time stopped away from customers before an alert, s"),
    late_s: t("Delay past a time window before an alert, s"),
    grace_s: t("Grace period outside the depot's hours, s"),
  }],
];

/** A setting that has no label here goes last, under its description. */
export function thresholdFields(properties, settings) {
  function setting([name, label]) {
    const { minimum, maximum, type, default: defaultValue } = properties[name];
    if (type === "boolean") return el("label.checkbox", {}, el("input", { name, type: "checkbox", checked: settings[name] }), label);
    const input = el("input", { name, type: "number", step: type === "integer" ? 1 : "any", min: minimum, max: maximum, value: settings[name], required: true });
    return el("div.inline", { title: name }, field(label, input, t("Default: {value}", { value: number(defaultValue, 2) })));
  }
  const known = groups().map(([title, labels]) => [title, Object.entries(labels).filter(([name]) => name in properties)]);
  const labelled = new Set(known.flatMap(([, labels]) => labels.map(([name]) => name)));
  const rest = Object.entries(properties).filter(([name]) => !labelled.has(name)).map(([name, { description }]) => [name, description ?? name]);
  return [...known, [t("More settings"), rest]].map(([title, labels]) => labels.length > 0 && [el("h3", {}, title), labels.map(setting)]);
}
