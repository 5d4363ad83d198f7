// The result of checking uploaded files: totals, problems, the questions that resolve them, and the column mapping.
import { buttons, collapsible, figures, notice, pill, rows } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { dateTime, longDate, number, plural, t, translated } from "../shell/language.js";
import { columnMapping } from "./mapping.js";
import { dayField, isMonthMade, question, weekdayBoxes } from "./questions.js";
import { filterBoxes, filterSection, filtersOf, setAsideOffer, skippedRows } from "./rows.js";
import { BAD_ROWS, choiceName, DAY, messageOf, parseSetting, settingName, WEEKDAYS } from "./wording.js";

const MOST_ERRORS_OPEN = 3;
/** The settings that have controls of their own, and so are not listed among the answers. */
const SHOWN_ELSEWHERE = new Set(["positions", "bad_rows", "day", "weekdays"]);
const ABOUT_SKIPPED = new Set(["file.rows_set_aside", "file.row_set_aside", "file.group.rows_set_aside"]);

/** Whether a warning only says what the list of skipped rows does. */
const repeatsSkipped = ({ coded_message: coded }) => ABOUT_SKIPPED.has(coded?.params?.group?.code ?? coded?.code);
/** Whether the table has only Reparto's own headers, so that there is no mapping to check. */
const isStandard = ({ columns, ignored }) => !ignored.length && columns.every(({ column, header, required }) => header === column || !header && !required);
const weightText = (kg) => (kg < 1000 ? `${number(kg)} kg` : `${number(kg / 1000, 1)} t`);

/** Figures that a planner knows by heart, and that would be far off if a wrong column had been read. */
export function orderTotals({ totals }) {
  if (!totals) return null;
  const { weight_kg: kg, busiest_orders: count, busiest_weight_kg: busiestKg } = totals;
  const busiest = plural("The busiest day is {date:date}, with {count:,} order", "The busiest day is {date:date}, with {count:,} orders", { date: totals.busiest_date, count });
  const others = [
    kg > 0 && t("An average order weighs {kg} kg.", { kg: number(kg / totals.orders, kg < 10 * totals.orders ? 2 : 0) }),
    totals.volume_m3 > 0 && t("The total volume is {volume} m³.", { volume: number(totals.volume_m3, 1) }),
    totals.units > 0 && t("The total of units is {count}.", { count: number(totals.units) }),
  ];
  return [
    figures(
      [t("Customers"), number(totals.customers)],
      [t("Orders"), number(totals.orders)],
      [t("Days"), number(totals.days)],
      kg >= 1000 ? [t("Tonnes"), number(kg / 1000, 1)] : [t("Weight, kg"), kg > 0 ? number(kg, 1) : "–"],
    ),
    el(
      "p.muted", {},
      el("strong", {}, [...new Set([totals.first_date, totals.last_date])].map(longDate).join(" – ")), el("br", {}),
      [totals.days > 1 && `${busiest}${busiestKg > 0 ? ` (${weightText(busiestKg)})` : ""}.`, ...others].filter(Boolean).join(" "),
    ),
  ];
}

function where(finding) {
  const [file, line] = [translated(finding, "file"), finding.line];
  return file && el("strong", {}, line ? t("{file}, line {line}", { file, line }) : file, ": ");
}

const problem = (tone, finding, ...controls) => notice(tone, where(finding), messageOf(finding), controls);

/** The answers so far, each of which can be changed. */
function answerList(answers, filters) {
  const listed = Object.entries(answers.reading).filter(([setting]) => !SHOWN_ELSEWHERE.has(parseSetting(setting).name) && !filters.has(setting));
  return listed.length > 0 && el("details", { key: "answers", open: true }, el("summary", {}, t("Your answers")), rows(listed.map(([setting, value]) => ({
    key: setting,
    title: `${settingName(setting)} · ${choiceName(setting, value)}`,
    side: el("button", { onclick: () => answers.set(setting, null) }, t("Change")),
    note: answers.isRemembered(setting) && pill("plain", t("Remembered")),
  }))));
}

function recalled(view, answers) {
  const saved = answers.recalled.map((mapping) => mapping.saved).toSorted().at(-1);
  return saved && el("div", { key: "recalled" }, notice(
    "plain",
    t("A file with these columns was read on {date}, and the same answers are applied to this one. You can change them below.", { date: dateTime(saved) }),
    buttons(el("button", { onclick: view.action(() => answers.forget()) }, t("Forget these answers"))),
  ));
}

/** The errors that ask a question come first. Of the others, of which there may be thousands, a few are shown. */
function errorList({ errors, tables }, answers, controls) {
  const { true: asking = [], false: plain = [] } = Object.groupBy(errors, ({ setting }) => Boolean(setting) && setting !== BAD_ROWS);
  const [shown, folded] = [plain.slice(0, MOST_ERRORS_OPEN), plain.slice(MOST_ERRORS_OPEN)];
  return el(
    "div.problems", { key: "errors", "aria-live": "polite", tabindex: -1 },
    asking.map((error) => problem("bad", error, controls(error))),
    errors.some(({ setting }) => setting === BAD_ROWS) && setAsideOffer(answers),
    shown.map((error) => problem("bad", error)),
    folded.length > 0 && collapsible("folded", t("More errors: {count}", { count: number(folded.length) }), el("div.list", {}, folded.map((error) => problem("bad", error)))),
    tables.length > 0 && plain.some(({ file }) => file) && el("p.muted", {}, t("Correct the file and upload it again, or check the column mapping below.")),
  );
}

/** `others` are shown after the problems. A warning that asks a question is never in a closed section. */
export function findings(view, found, answers, ...others) {
  const { tables } = found;
  const filters = new Map(filtersOf(tables).map((filter) => [filter.setting, filter]));
  const asked = new Set();

  /** Each setting is asked for once, however many findings it resolves. The date's field stays in one place, so that it keeps the focus. */
  function controls(finding) {
    const setting = isMonthMade(finding) ? WEEKDAYS : finding.setting;
    if (asked.has(setting)) return null;
    asked.add(setting);
    if (setting === DAY) return null;
    if (parseSetting(setting).name !== "exclude") return question({ ...finding, setting }, found, answers);
    return [filters.has(setting) && filterBoxes(filters.get(setting), found, answers), buttons(el("button", { onclick: () => answers.set(setting, "") }, t("Keep all the rows")))];
  }

  const asks = (finding) => isMonthMade(finding) || Boolean(finding.setting);
  const { true: questions = [], false: warnings = [] } = Object.groupBy(found.warnings.filter((warning) => !repeatsSkipped(warning)), asks);
  const reading = { ...found.reading, ...answers.reading };
  const day = reading[DAY] ?? [...found.errors, ...questions].find(({ setting }) => setting === DAY)?.choices[0];
  const isOneDay = tables.some(({ columns }) => columns.some(({ column, header, setting }) => column === "date" && !header && !found.errors.some((error) => error.setting === setting)));
  return el(
    "div", { key: "findings" },
    recalled(view, answers),
    errorList(found, answers, controls),
    el("div.questions", { key: "questions" }, questions.map((warning) => problem("warn", warning, controls(warning)))),
    (isOneDay || asked.has(DAY)) && el("div", { key: "day" }, dayField(day, answers)),
    WEEKDAYS in reading && !asked.has(WEEKDAYS) && el("div", { key: "weekdays" }, weekdayBoxes(found, answers)),
    skippedRows(found, answers),
    filterSection(found, answers, asked),
    others,
    answerList(answers, filters),
    warnings.length > 0 && collapsible("warnings", t("Warnings: {count}", { count: warnings.length }), warnings.map((warning) => problem("warn", warning))),
    tables.length > 0 && el(
      "details", { key: "columns", open: !tables.every(isStandard) },
      el("summary", {}, t("Column mapping")),
      tables.map((table) => columnMapping(table, found, answers)),
      found.notes.length > 0 && collapsible("notes", t("How the files were read"), found.notes.map((note) => el("p.muted", {}, where(note), translated(note, "message")))),
    ),
  );
}
