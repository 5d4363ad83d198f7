// What the reader made of uploaded files: problems, the questions that settle them, and what was taken for what.
import { h } from "../shell/dom.js";
import { field, folded, notice, rows, select } from "../shell/parts.js";
import { translate } from "../shell/reasons.js";
import { number, t } from "../shell/words.js";

const UNANSWERED = "\0";

const columnName = (column) => ({
  customer_id: t("Customer"),
  name: t("Name"),
  lat: t("Latitude"),
  lon: t("Longitude"),
  coordinates: t("Or both in one column"),
  window: t("Or both in one column"),
  window_start: t("Window start"),
  window_end: t("Window end"),
  service_minutes: t("Minutes at a stop"),
  order_id: t("Order"),
  date: t("Date"),
  weight_kg: t("Weight, kg"),
  volume_m3: t("Volume, m³"),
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

const where = ({ file, line }) => file && h("strong", {}, line ? t("{file}, line {line}", { file, line }) : file, ": ");

function problem(tone, found, settle) {
  const options = [[UNANSWERED, t("Choose…")], ...found.choices.map((choice) => [choice, choiceName(choice)])];
  const asked = found.setting?.includes(".columns.") ? t("Which column has “{name}”?", { name: columnName(found.setting.split(".").at(-1)) }) : t("Which is right?");
  const question = found.setting && found.choices.length > 0 && field(asked, select({ key: found.setting }, options, UNANSWERED, (value) => value === UNANSWERED || settle(found.setting, value)));
  return notice(tone, where(found), translate(found.message), question);
}

function columns(use, settle) {
  const options = [["", t("None")], ...use.headers.map((header) => [header, header])];
  return [
    h("h3", {}, t("{source}: {count} rows", { source: use.source, count: number(use.rows) })),
    h("div.grid", {}, use.columns.map((each) => field(columnName(each.column), select({}, options, each.header ?? "", (header) => settle(each.setting, header))))),
  ];
}

/** The answers so far, each of which can be taken back. */
function answers(reading, settle) {
  const subject = (name) => ({ date_order: t("Dates"), decimal: t("Numbers"), encoding: t("Encoding"), file: t("File"), service_time: t("Minutes at a stop") })[name] ?? columnName(name);
  return reading.size > 0 && h("details", { key: "answers", open: true }, h("summary", {}, t("Your answers")), rows([...reading].map(([setting, value]) => ({
    key: setting,
    title: `${subject(setting.split(".").at(-1))} · ${choiceName(value)}`,
    side: h("button", { onclick: () => settle(setting, null) }, t("Change")),
  }))));
}

/** `reading` is a Map of the answers, and `reread` is called whenever it has changed. */
export function findings({ errors, warnings, notes, tables }, reading, reread) {
  function settle(setting, value) {
    if (value === null) reading.delete(setting);
    else reading.set(setting, value);
    reread();
  }
  const mendable = tables.length > 0 && errors.some((error) => !error.setting && error.file);
  return h(
    "div", { key: "findings" },
    h("div.problems", { "aria-live": "polite", tabindex: -1 }, errors.map((error) => problem("bad", error, settle)), mendable && h("p.soft", {}, t("Correct the file and upload it again, or check below what was taken for what."))),
    answers(reading, settle),
    warnings.length > 0 && folded("warnings", t("Warnings: {count}", { count: warnings.length }), warnings.map((warning) => problem("warn", warning, settle))),
    tables.length > 0 && folded("columns", t("What was taken for what"), tables.map((use) => columns(use, settle)), notes.map((note) => h("p.soft", {}, where(note), note.message))),
  );
}
