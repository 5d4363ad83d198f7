// Plain names for the columns, the settings for reading files, and their values.
import { longDate, t, translated, worded } from "../shell/language.js";

export const [BAD_ROWS, DAY, WEEKDAYS, POSITIONS] = ["files.bad_rows", "files.orders.day", "files.customers.weekdays", "files.positions."];
export const DAYS_OF_WEEK = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

/** Splits `files.orders.columns.date` into its table, its name, and the column or header that it is about. */
export function parseSetting(setting) {
  const [, table, name, subject] = setting.match(/^files\.(?:(customers|orders|matrix|pins|assignments)\.)?([^.]+)(?:\.(.*))?$/s) ?? [null, null, setting];
  return { table, name, subject };
}

export const columnName = (column) => ({
  customer_id: t("Customer"),
  name: t("Name"),
  address: t("Address"),
  city: t("City"),
  phone: t("Phone"),
  notes: t("Notes"),
  lat: t("Latitude"),
  lon: t("Longitude"),
  coordinates: t("Coordinates in one column"),
  window: t("Window in one column"),
  window_start: t("Window start"),
  window_end: t("Window end"),
  window2: t("Second window in one column"),
  window2_start: t("Second window start"),
  window2_end: t("Second window end"),
  barred_types: t("Barred types of truck"),
  service_minutes: t("Service time, min"),
  visits_per_week: t("Visits a week"),
  visit_days: t("Days of the visits"),
  order_id: t("Order"),
  item: t("Product"),
  date: t("Date"),
  weight_kg: t("Weight, kg"),
  volume_m3: t("Volume, m³"),
  units: t("Units"),
  priority: t("Priority"),
})[column] ?? column;

/** A finding's text. One that asks for a column names it as the controls do. */
export function messageOf(finding) {
  const { setting, coded_message: coded } = finding;
  if (!setting?.includes(".columns.") || !coded?.params?.column) return translated(finding, "message");
  return worded({ ...coded, params: { ...coded.params, column: t("“{name}”", { name: columnName(coded.params.column) }) } }, finding.message);
}

/** What it means that the file has no such column. */
const withoutColumn = (column) => ({
  order_id: t("None: each row is an order"),
  customer_id: t("None: the position identifies the customer"),
  date: t("None: the file is one day's list"),
  weight_kg: t("None: plan on units, or on time alone"),
  lat: t("None: place each customer on the map"),
})[column] ?? t("None");

/** For each setting, its name, the question that it answers, and its choices. */
const settings = () => ({
  file: [t("File"), t("Which file or sheet is it?"), { "*": t("All of them") }],
  encoding: [t("Encoding")],
  decimal: [t("Numbers"), null, { ".": t("A decimal point: 1.5"), ",": t("A decimal comma: 1,5") }],
  date_order: [t("Dates"), null, { "day-first": t("Day first: 31/12"), "month-first": t("Month first: 12/31"), "year-first": t("Year first") }],
  time_format: [t("Times of day"), t("How are the times written?"), {
    hhmm: t("Hours and minutes: 830 is 08:30"),
    minutes: t("Minutes after midnight: 510 is 08:30"),
    hours: t("Hours after midnight: 8.5 is 08:30"),
    seconds: t("Seconds after midnight: 30600 is 08:30"),
  }],
  weight_unit: [t("Unit of the weights"), t("In which unit are the weights?")],
  volume_unit: [t("Unit of the volumes"), t("In which unit are the volumes?"), { m3: "m³", ft3: "ft³", cm3: "cm³" }],
  service_unit: [t("Unit of the service times"), t("In which unit are the service times?"), { min: t("Minutes"), s: t("Seconds"), h: t("Hours") }],
  service_time: [t("Service time, min"), null, { "per-stop": t("For the whole stop"), "per-order": t("For each order") }],
  rows: [t("Rows with the same order number"), t("What are rows with the same order number?"), { orders: t("Each row is a separate order"), lines: t("They are the lines of one order") }],
  amounts: [t("Weights and volumes"), t("What is each row's weight or volume for?"), {
    "per-row": t("The whole row"),
    "per-unit": t("One unit: multiply it by the quantity"),
    "per-order": t("The whole order, repeated on each line"),
  }],
  hidden_rows: [t("Hidden rows"), t("Should the hidden rows be read?"), { read: t("Read them"), skip: t("Leave them out") }],
  bad_rows: [t("Rows with errors"), null, { refuse: t("Do not accept them"), skip: t("Set them aside") }],
  day: [t("Delivery date"), t("Which day are these orders for?")],
  weekdays: [t("Delivery days"), t("On which days do you deliver?")],
  "travel.matrix_unit": [t("Unit of the travel times"), null, { seconds: t("Seconds"), minutes: t("Minutes") }],
});

export function settingName(setting) {
  const { name, subject } = parseSetting(setting);
  if (name === "exclude") return t("Leave out by “{header}”", { header: subject });
  if (name === "include") return t("Keep by “{header}”", { header: subject });
  return name === "columns" ? columnName(subject) : settings()[name]?.[0] ?? setting;
}

export function questionOf(setting) {
  const { name, subject } = parseSetting(setting);
  return name === "columns" ? t("Which column has “{name}”?", { name: columnName(subject) }) : settings()[name]?.[1] ?? t("Which is right?");
}

/** A header is never translated, even if it is spelt like a choice of some setting. */
export function choiceName(setting, choice) {
  const { name, subject } = parseSetting(setting);
  if (name === "columns") return choice || withoutColumn(subject);
  if (setting === DAY) return longDate(choice);
  return new Map(Object.entries(settings()[name]?.[2] ?? {})).get(choice) ?? (choice || t("None"));
}
