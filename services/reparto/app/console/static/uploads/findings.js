// The result of checking uploaded files: problems, the questions that resolve them, and the column mapping.
import { collapsible, field, notice, rows, select } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { plural, t, translated } from "../shell/language.js";

const UNANSWERED = "\0";

const columnName = (column) => ({
  customer_id: t("Customer"),
  name: t("Name"),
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
  order_id: t("Order"),
  date: t("Date"),
  weight_kg: t("Weight, kg"),
  volume_m3: t("Volume, m³"),
  units: t("Units"),
  priority: t("Priority"),
})[column] ?? column;

const choiceName = (choice) => new Map([
  ["", t("None")],
  ["*", t("All of them")],
  [".", t("A decimal point: 1.5")],
  [",", t("A decimal comma: 1,5")],
  ["day-first", t("Day first: 31/12")],
  ["month-first", t("Month first: 12/31")],
  ["year-first", t("Year first")],
  ["per-stop", t("For the whole stop")],
  ["per-order", t("For each order")],
]).get(choice) ?? choice;

function where(finding) {
  const [file, line] = [translated(finding, "file"), finding.line];
  return file && el("strong", {}, line ? t("{file}, line {line}", { file, line }) : file, ": ");
}

function problem(tone, found, answer) {
  const options = [[UNANSWERED, t("Choose…")], ...found.choices.map((choice) => [choice, choiceName(choice)])];
  const prompt = found.setting?.includes(".columns.") ? t("Which column has “{name}”?", { name: columnName(found.setting.split(".").at(-1)) }) : t("Which is right?");
  const question = found.setting && found.choices.length > 0 && field(prompt, select({ key: found.setting }, options, UNANSWERED, (value) => value === UNANSWERED || answer(found.setting, value)));
  return notice(tone, where(found), translated(found, "message"), question);
}

function columns(table, answer) {
  const options = [["", t("None")], ...table.headers.map((header) => [header, header])];
  return [
    el("h3", {}, plural("{source}: {count:,} row", "{source}: {count:,} rows", { source: translated(table, "source"), count: table.rows })),
    el("div.grid", {}, table.columns.map((each) => field(columnName(each.column), select({}, options, each.header ?? "", (header) => answer(each.setting, header))))),
  ];
}

/** The answers so far, each of which can be changed. */
function answers(reading, answer) {
  const subject = (name) => ({ date_order: t("Dates"), decimal: t("Numbers"), encoding: t("Encoding"), file: t("File"), service_time: t("Service time, min") })[name] ?? columnName(name);
  return reading.size > 0 && el("details", { key: "answers", open: true }, el("summary", {}, t("Your answers")), rows([...reading].map(([setting, value]) => ({
    key: setting,
    title: `${subject(setting.split(".").at(-1))} · ${choiceName(value)}`,
    side: el("button", { onclick: () => answer(setting, null) }, t("Change")),
  }))));
}

/** `reading` is a Map of the answers, and `reread` is called whenever it has changed. */
export function findings({ errors, warnings, notes, tables }, reading, reread) {
  function answer(setting, value) {
    if (value === null) reading.delete(setting);
    else reading.set(setting, value);
    reread();
  }
  const fixable = tables.length > 0 && errors.some((error) => !error.setting && error.file);
  return el(
    "div", { key: "findings" },
    el("div.problems", { "aria-live": "polite", tabindex: -1 }, errors.map((error) => problem("bad", error, answer)), fixable && el("p.muted", {}, t("Correct the file and upload it again, or check the column mapping below."))),
    answers(reading, answer),
    warnings.length > 0 && collapsible("warnings", t("Warnings: {count}", { count: warnings.length }), warnings.map((warning) => problem("warn", warning, answer))),
    tables.length > 0 && collapsible("columns", t("Column mapping"), tables.map((table) => columns(table, answer)), notes.map((note) => el("p.muted", {}, where(note), translated(note, "message")))),
  );
}
