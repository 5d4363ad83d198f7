// The form of the geofence's thresholds. Their limits and defaults come from the OpenAPI document.
import { field } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { number, t } from "../shell/language.js";

// A label leaves out the unit, which follows from the setting's name.
const groups = () => [
  [t("Where a truck may go"), {
    off_route_m: t("Driving away from its next stop, before a warning"),
    detour_m: t("Further driving away, before a critical alert"),
    detour_share: t("Extra detour, as a share of the distance left"),
    reorder_m: t("Detour allowed on the way to a stop out of sequence"),
    margin_m: t("How far beyond the yard and its stops; changing this also allows its territory"),
    empty_m: t("How far from its territory when it is empty"),
    roam_territory: t("Allow a truck anywhere in its territory"),
  }],
  [t("Familiar roads and places"), {
    use_familiar: t("Learn them from the tracks, and use them"),
    familiar_share: t("How much driving away counts on a familiar road"),
    headway: t("Share of its driving on other roads that must bring it nearer to a stop"),
  }],
  [t("Where it may go, if the depot has a road map"), {
    road_margin_m: t("How far from the planned roads"),
    off_road_m: t("Detour allowed off the planned roads"),
    off_road_headway: t("Share of its driving off those roads that must bring it nearer to a stop"),
  }],
  [t("How long a loaded truck may stand"), {
    halt_s: t("At an unknown place, before a warning"),
    abandoned_s: t("Further time there, before a critical alert"),
    overstay_s: t("At a stop, after its service should have ended"),
    long_stop_s: t("Near the other stops of its route"),
  }],
  [t("How long before an alert"), {
    signal_lost_s: t("No ping from a tracker that should be awake"),
    long_silence_s: t("Further silence, before a critical alert"),
    unheard_s: t("No ping after it was due to leave; 0 for never"),
    confirm_s: t("Outside its zone"),
    late_s: t("Expected after a customer's time window closes"),
    grace_s: t("Moving before or after working hours"),
  }],
  [t("Visits and returns"), {
    stop_radius_m: t("How near a stop counts as being there"),
    dwell_s: t("Dwell time before a stop counts as visited"),
    return_s: t("Time back in its zone before a truck counts as returned"),
  }],
];

// `size` is how many of the API's units make one that is shown.
const UNITS = [
  { pattern: /_s$/, symbol: "min", size: 60 },
  { pattern: /_m$/, symbol: "m", size: 1 },
  { pattern: /(share|headway)$/, symbol: "%", size: 0.01 },
];
const unitOf = (name) => UNITS.find(({ pattern }) => pattern.test(name)) ?? { size: 1 };
const rounded = (value, digits) => Number(value.toFixed(digits));

/** A setting that has no label here goes last, under its description. */
export function thresholdFields(properties, settings) {
  function setting([name, label]) {
    const { minimum, maximum, type, default: defaultValue } = properties[name];
    if (type === "boolean") return el("label.checkbox", {}, el("input", { name, type: "checkbox", checked: settings[name] }), label);
    const { symbol, size } = unitOf(name);
    const shown = (value) => value != null && rounded(value / size, 2);
    const input = el("input", { name, type: "number", step: "any", min: shown(minimum), max: shown(maximum), value: shown(settings[name]), required: true, "data-digits": type === "integer" ? 0 : 6 });
    const hint = t("Default: {value}", { value: [number(defaultValue / size, 2), symbol].filter(Boolean).join(" ") });
    return el("div.inline", { title: name }, field([label, symbol].filter(Boolean).join(",\u00a0"), input, hint));
  }
  const known = groups().map(([title, labels]) => [title, Object.entries(labels).filter(([name]) => name in properties)]);
  const labelled = new Set(known.flatMap(([, labels]) => labels.map(([name]) => name)));
  const rest = Object.entries(properties).filter(([name]) => !labelled.has(name)).map(([name, { description }]) => [name, description ?? name]);
  return [...known, [t("More settings"), rest]].map(([title, labels]) => labels.length > 0 && [el("h3", {}, title), labels.map(setting)]);
}

/** The form's settings, in the API's units. */
export function thresholdValues(form) {
  const valueOf = (input) => (input.type === "checkbox" ? input.checked : rounded(input.valueAsNumber * unitOf(input.name).size, input.dataset.digits));
  return Object.fromEntries([...form.querySelectorAll("input")].map((input) => [input.name, valueOf(input)]));
}
