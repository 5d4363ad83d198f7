// The part of the depot's form that describes its trucks. The depot's own keys are the defaults for its types.
import { buttons, collapsible } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { t } from "../shell/language.js";
import { minutesOf, numeric, pathOf, REQUIRED, shortTime, TIME } from "./fields.js";

const CAPACITIES = ["capacity_kg", "capacity_m3", "capacity_units"];
const DEFAULT_NAME = "truck";
const DAY_MINUTES = 1440;

const pick = (values, keys) => Object.fromEntries(keys.map((key) => [key, values[key] ?? null]));

export function fleetFields(form, depot, guessed, change) {
  const types = depot.types ?? [];
  const defaults = { form, depot, prefix: "", values: depot, change, inherited: {}, isGuessed: (key) => guessed.has(key) };
  const add = el("button", { type: "button", onclick: () => change(withNewType(depot)) }, t("Add a type of truck"));
  if (!types.length) {
    return el("div", { key: "one type" }, el("div.grid", {}, sizeFields(defaults)), collapsible("rules", t("Shift, trips and costs"), ruleFields(defaults), el("div.grid", {}, nameField(defaults))), buttons(add));
  }
  const cards = types.map((_, index) => typeCard(form, depot, index, guessed.has("types"), change));
  const shared = collapsible("defaults", t("Defaults for all types"), el("div.grid", {}, sizeFields(defaults)), ruleFields(defaults));
  return el("div", { key: "types" }, cards, buttons(add), shared);
}

function typeCard(form, depot, index, areGuessed, change) {
  const values = depot.types[index];
  const [prefix, name] = [`types.${index}.`, values.name ?? depot.name ?? DEFAULT_NAME];
  const edit = (changed) => change({ types: depot.types.with(index, { ...values, ...changed }) });
  const group = { form, depot, prefix, values, change: edit, inherited: depot, isGuessed: (key) => areGuessed && CAPACITIES.includes(key) };
  const remove = el("button.link", { type: "button", "aria-label": t("Remove the type {name}", { name }), onclick: () => change(withoutType(depot, index)) }, t("Remove"));
  // The fields are made before the errors, which use their labels.
  const [first, rules] = [[nameField(group), el("div.grid", {}, sizeFields(group))], ruleFields(group)];
  return el(
    "section.card", { key: `type ${index} of ${depot.types.length}`, "aria-label": name },
    el("div.heading", {}, el("h3", {}, name), depot.types.length > 1 && remove),
    first,
    form.problems((error) => pathOf(error)?.startsWith(prefix) || error.coded_message?.params?.name === name),
    collapsible("rules", t("Shift, trips and costs"), rules),
  );
}

const fieldsOf = (group) => group.form.fieldsOf(group.prefix, group.values, group.change, group);

function nameField(group) {
  return fieldsOf(group)("name", t("Type name"), { maxlength: 60, pattern: "\\S+", placeholder: DEFAULT_NAME }, t("One word, as in the customers' barred types."));
}

function sizeFields(group) {
  const setting = fieldsOf(group);
  return [
    setting("capacity_kg", t("Capacity, kg"), { ...numeric(0), placeholder: t("No limit") }),
    setting("capacity_m3", t("Capacity, m³"), { ...numeric(0), placeholder: t("No limit") }),
    setting("capacity_units", t("Capacity, units"), { ...numeric(0), placeholder: t("No limit") }),
    setting("count", t("Trucks owned"), { ...numeric(0, 10_000, 1), placeholder: t("As needed") }),
  ];
}

function ruleFields(group) {
  const [setting, { depot }] = [fieldsOf(group), group];
  const cost = { ...numeric(0), placeholder: "0" };
  return [
    el(
      "div.grid", {},
      setting("starts", t("May leave from"), { ...TIME, placeholder: shortTime(depot.opens) }),
      setting("ends", t("Back by"), { ...TIME, placeholder: shortTime(depot.closes) }),
      setting("max_shift_minutes", t("Longest shift, min"), { ...numeric(1, DAY_MINUTES), placeholder: t("No limit") }),
    ),
    breakFields(group),
    el(
      "div.grid", {},
      setting("trips", t("Most trips a day"), { ...numeric(1, 50, 1), placeholder: "1" }),
      setting("reload_minutes", t("Reload time, min"), { ...numeric(0, DAY_MINUTES), placeholder: "30" }),
      setting("cost_per_month", t("Cost per month"), cost),
      setting("cost_per_day", t("Cost per day"), cost),
      setting("cost_per_hour", t("Cost per hour"), cost),
      setting("cost_per_km", t("Cost per km"), cost),
    ),
  ];
}

/** A break of 0 minutes is how a type declines the one that it would inherit. */
function breakFields({ form, depot, prefix, values, change, inherited }) {
  const isOn = (rule) => Boolean(rule) && rule.minutes !== 0;
  const rule = values.break ?? inherited.break;
  function toggle({ target: { checked } }) {
    if (checked === isOn(inherited.break)) return change({ break: null });
    return change({ break: checked ? usualBreak(depot) : { ...rule, minutes: 0 } });
  }
  const setting = form.fieldsOf(`${prefix}break.`, rule, (changed) => change({ break: { ...rule, ...changed } }));
  return el(
    "div", { key: "break" },
    el("label.checkbox", {}, el("input", { type: "checkbox", name: `${prefix}break`, checked: isOn(rule), onchange: toggle }), t("The driver takes a break")),
    isOn(rule) && el(
      "div.grid", {},
      setting("earliest", t("Earliest start of the break"), { ...TIME, ...REQUIRED }),
      setting("latest", t("Latest start of the break"), { ...TIME, ...REQUIRED }),
      setting("minutes", t("Break, min"), { ...numeric(0, DAY_MINUTES), ...REQUIRED }),
    ),
  );
}

/** At lunchtime, or around the middle of the depot's hours if lunchtime is outside them. */
function usualBreak(depot) {
  const [opens, closes] = [minutesOf(depot.opens), minutesOf(depot.closes)];
  const middle = Math.round((opens + closes + (closes < opens ? DAY_MINUTES : 0)) / 60) * 30;
  const clock = (minutes) => [Math.floor(minutes / 60) % 24, minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");
  const hasLunch = !(middle >= 60) || (opens <= minutesOf("11:30") && closes > minutesOf("14:00"));
  return hasLunch ? { minutes: 30, earliest: "11:30", latest: "14:00" } : { minutes: 30, earliest: clock(middle - 60), latest: clock(middle + 60) };
}

/** The first addition makes the depot's only truck a type. A new type starts with the capacities of the last. */
function withNewType(depot) {
  const moved = depot.types?.length ? [] : ["name", "count", ...CAPACITIES];
  const types = moved.length ? [{ ...pick(depot, moved), name: depot.name ?? DEFAULT_NAME }] : depot.types;
  let number = types.length + 1;
  while (types.some(({ name }) => name === `${DEFAULT_NAME}${number}`)) number++;
  return { ...pick({}, moved), types: [...types, { name: `${DEFAULT_NAME}${number}`, ...pick(types.at(-1), CAPACITIES) }] };
}

/** When one type is left, its settings become the depot's own again. */
function withoutType(depot, index) {
  const types = depot.types.toSpliced(index, 1);
  if (types.length > 1) return { types };
  const own = Object.entries(types[0]).filter(([key, value]) => value !== null && !(key === "name" && value === DEFAULT_NAME));
  return { name: types[0].name ? null : depot.name ?? null, ...Object.fromEntries(own), types: [] };
}
