// The column mapping: which column of each table was read as what, with a few of its values, and which were ignored.
import { collapsible, field, select } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { plural, t, translated } from "../shell/language.js";
import { samplesOf, withSamples } from "./questions.js";
import { choiceName, columnName, settingName } from "./wording.js";

const NOT_FOUND = "\0";
const UNITS = { weight_kg: ["weight_unit", "kg", "t", "lb", "g"], volume_m3: ["volume_unit", "m3", "l", "ft3", "cm3"], service_minutes: ["service_unit", "min", "s", "h"] };

export const tableKey = ({ table, source }) => `${table} ${source}`;

export function columnMapping(table, found, answers) {
  const isAsked = ({ header, required, setting }) => required && !header && found.errors.some((error) => error.setting === setting);
  // A customer's position is always needed, and so is its id in a table of customers.
  const isDispensable = ({ column, required }) => required && table.table === "orders" && !["lat", "lon"].includes(column);

  function columnField(taken) {
    const [{ column, header, required, setting }, isMissing] = [taken, isAsked(taken)];
    const options = [
      isMissing && [NOT_FOUND, t("Choose…")],
      (!required || isDispensable(taken) || !header && !isMissing) && ["", isDispensable(taken) ? choiceName(setting, "") : t("None")],
      ...[...new Set(table.headers)].map((each) => [each, each === header ? each : withSamples([table], setting, each)]),
    ].filter(Boolean);
    const control = select({ name: setting }, options, isMissing ? NOT_FOUND : header ?? "", (value) => value === NOT_FOUND || answers.set(setting, value));
    return el("div", { key: column, class: !header && isDispensable(taken) && "wide" }, field(columnName(column), control, header && samplesOf([table], header)));
  }

  function unitField({ column }) {
    const [name, ...units] = UNITS[column];
    const setting = `files.${table.table}.${name}`;
    const options = [["", t("As the file says")], ...units.map((unit) => [unit, choiceName(setting, unit)])];
    return el("div", { key: name }, field(settingName(setting), select({ name: setting }, options, answers.reading[setting] ?? "", (unit) => answers.set(setting, unit || null))));
  }

  const { true: used = [], false: unused = [] } = Object.groupBy(table.columns, (taken) => Boolean(taken.header) || isAsked(taken) || isDispensable(taken));
  return el(
    "section.mapping", { key: tableKey(table) },
    el("h3", {}, plural("{source}: {count:,} row", "{source}: {count:,} rows", { source: translated(table, "source"), count: table.rows })),
    el("div.grid", {}, used.map(columnField), used.filter(({ column, header }) => header && column in UNITS).map(unitField)),
    table.ignored.length > 0 && el("p.muted", { key: "ignored" }, el("strong", {}, t("Ignored columns:")), " ", table.ignored.join(", ")),
    collapsible(
      "unused", t("Read another column"),
      el("dl.samples", {}, table.ignored.map((header) => [el("dt", {}, header), el("dd", {}, samplesOf([table], header))])),
      el("div.grid", {}, unused.map(columnField)),
    ),
  );
}
