// The watch's settings in a person's words. Their limits and defaults come from the API's description.
import { h } from "../shell/dom.js";
import { field } from "../shell/parts.js";
import { number, t } from "../shell/words.js";

const groups = () => [
  [t("Leaving the zone"), {
    margin_m: t("Room round its territory and stops, m"),
    detour_m: t("Detour allowed on the way to the next stop, m"),
    reorder_m: t("Detour allowed on the way to any other stop, m"),
    detour_share: t("Further detour, km for each km still to go"),
    headway: t("Least progress, km for each km driven"),
    confirm_s: t("Time outside before an alert, s"),
    return_s: t("Time inside before it counts as back, s"),
  }],
  [t("Where the roads are known"), {
    road_margin_m: t("Room beside a road, m"),
    off_road_m: t("Detour allowed off its roads, m"),
    off_road_headway: t("Least progress off its roads, km for each km driven"),
    roam_territory: t("It may go anywhere in its territory"),
  }],
  [t("Stops"), {
    stop_radius_m: t("Distance at which it is at a stop, m"),
    dwell_s: t("Time at a stop out of turn before it counts, s"),
  }],
  [t("Other alerts"), {
    signal_lost_s: t("Silence while driving before an alert, s"),
    long_stop_s: t("Standing away from customers before an alert, s"),
    late_s: t("Lateness for a window before an alert, s"),
    grace_s: t("Driving allowed outside the depot's hours, s"),
  }],
];

/** A setting that has no label here goes last, under its description. */
export function marginFields(properties, settings) {
  function setting([name, label]) {
    const { minimum, maximum, type, default: usual } = properties[name];
    if (type === "boolean") return h("label.tick", {}, h("input", { name, type: "checkbox", checked: settings[name] }), label);
    const input = h("input", { name, type: "number", step: type === "integer" ? 1 : "any", min: minimum, max: maximum, value: settings[name], required: true });
    return h("div.beside", { title: name }, field(label, input, t("Usually {value}", { value: number(usual, 2) })));
  }
  const known = groups().map(([title, labels]) => [title, Object.entries(labels).filter(([name]) => name in properties)]);
  const labelled = new Set(known.flatMap(([, labels]) => labels.map(([name]) => name)));
  const rest = Object.entries(properties).filter(([name]) => !labelled.has(name)).map(([name, { description }]) => [name, description ?? name]);
  return [...known, [t("More settings"), rest]].map(([title, labels]) => labels.length > 0 && [h("h3", {}, title), labels.map(setting)]);
}
