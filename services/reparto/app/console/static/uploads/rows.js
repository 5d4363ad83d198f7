// The rows that are not used: those that a filter leaves out, and those that were set aside for their errors.
import { buttons, field, more, notice, rows, select } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { number, plural, t, translated } from "../shell/language.js";
import { withSamples } from "./questions.js";
import { BAD_ROWS } from "./wording.js";

const NO_COLUMN = "\0";
const EMPTY = "(empty)"; // how a filter names an empty cell
const MOST_LISTED_OPEN = 5;

export const setAsideOffer = (answers) => notice(
  "bad",
  el("strong", {}, t("Some rows cannot be used as they are.")),
  buttons(el("button.primary", { onclick: () => answers.set(BAD_ROWS, "skip") }, t("Set these rows aside"))),
  el("small", {}, t("The other rows are used. Those that are set aside are listed here, each with its reason.")),
);

export function skippedRows({ skipped, skipped_rows: count }, answers) {
  const describe = (row) => ({
    title: t("{file}, line {line}", { file: translated(row, "file"), line: row.line }),
    note: [row.order_id && el("span", {}, t("Order {order}", { order: row.order_id })), row.customer_id && el("span", {}, t("Customer {customer}", { customer: row.customer_id })), el("span", {}, translated(row, "reason"))],
  });
  return count > 0 && el("div", { key: "skipped" }, notice(
    "warn",
    el(
      "div.heading", {},
      el("strong", {}, plural("{count:,} row is set aside", "{count:,} rows are set aside", { count })),
      el("button", { onclick: () => answers.set(BAD_ROWS, null) }, t("Undo")),
    ),
    el("details", { open: count <= MOST_LISTED_OPEN }, el("summary", {}, t("Rows and reasons")), el("div.list", {}, rows(skipped.map(describe))), more(count, skipped.length)),
  ));
}

/** Each filter once, with its rows in all the tables that share its setting. */
export function filtersOf(tables) {
  const shared = Map.groupBy(tables.flatMap((table) => table.filters), (filter) => filter.setting);
  return [...shared.values()].map((filters) => {
    const byValue = Map.groupBy(filters.flatMap((filter) => filter.values), ({ value }) => value);
    return { ...filters[0], values: [...byValue.values()].map((same) => ({ ...same[0], rows: same.reduce((total, each) => total + each.rows, 0) })) };
  });
}

/** A ticked value is kept. A value that is left out stays so even if this file does not have it. */
export function filterBoxes({ header, setting, values }, found, answers) {
  const answer = answers.reading[setting];
  const written = (answer ?? found.reading?.[setting] ?? "").split("\n").filter(Boolean);
  const same = (one, other) => one.trim().toLowerCase() === other.trim().toLowerCase();
  const isLeftOut = ({ value, left_out: was }) => (answer === undefined ? was : written.some((each) => same(each, value)));
  function box(entry) {
    const others = written.filter((each) => !same(each, entry.value));
    const onchange = ({ target }) => answers.set(setting, (target.checked ? others : [...others, entry.value]).join("\n"));
    return el(
      "label.checkbox", { key: `=${entry.value}` },
      el("input", { type: "checkbox", checked: !isLeftOut(entry), onchange }),
      el("span", {}, entry.value === EMPTY ? t("(empty)") : entry.value),
      el("small", {}, plural("{count:,} row", "{count:,} rows", { count: entry.rows })),
    );
  }
  return el("fieldset.filter", {}, el("legend", {}, t("Keep the rows whose “{header}” is:", { header })), values.map(box));
}

/** The filters that no warning shows, and a way to add one on any other column. */
export function filterSection(found, answers, shownElsewhere) {
  const filters = filtersOf(found.tables);
  const offered = new Map(found.tables.filter(({ table }) => ["customers", "orders"].includes(table)).flatMap((table) => table.headers.map((header) => {
    const setting = `files.${table.table}.exclude.${header}`;
    const name = withSamples([table], setting, header);
    return [setting, found.tables.length > 1 ? `${translated(table, "source")}: ${name}` : name];
  })));
  for (const { setting } of filters) offered.delete(setting);
  const own = filters.filter(({ setting }) => !shownElsewhere.has(setting));
  const count = found.tables.reduce((total, table) => total + table.filtered_rows, 0);
  const add = select({ key: `${filters.length} filters` }, [[NO_COLUMN, t("Choose…")], ...offered], NO_COLUMN, (setting) => setting === NO_COLUMN || answers.set(setting, ""));
  return offered.size + own.length > 0 && el(
    "details", { key: own.length > 0 ? "filters" : "no filters", open: own.length > 0 },
    el("summary", {}, count > 0 ? t("Rows left out by filters: {count}", { count: number(count) }) : t("Filter the rows")),
    own.map((filter) => el(
      "div", { key: filter.setting },
      filterBoxes(filter, found, answers),
      filter.setting in answers.reading && buttons(el("button.link", { onclick: () => answers.set(filter.setting, null) }, t("Remove the filter on “{header}”", { header: filter.header }))),
    )),
    offered.size > 0 && el("div", { key: "add" }, field(t("Add a filter on a column"), add)),
  );
}
