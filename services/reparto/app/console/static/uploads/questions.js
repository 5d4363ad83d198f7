// The controls with which a user gives a setting for reading files.
import { field, select } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { t, weekdayName } from "../shell/language.js";
import { choiceName, DAY, DAYS_OF_WEEK, parseSetting, questionOf, settingName, WEEKDAYS } from "./wording.js";

const UNANSWERED = "\0";
const MOST_SAMPLED = 4;
const USUAL_DAYS_A_WEEK = 5;

/** A few values below a header, from the first of the tables that has it. */
export const samplesOf = (tables, header) => tables.find(({ samples }) => Object.hasOwn(samples, header))?.samples[header].join(" · ") ?? "";

export function withSamples(tables, setting, choice) {
  const samples = samplesOf(tables, choice);
  return samples ? `${choice} (${samples})` : choiceName(setting, choice);
}

/** The control that answers a finding. The values of the likeliest columns are listed, so that they can be compared. */
export function question({ setting, choices }, found, answers) {
  if (setting === WEEKDAYS) return weekdayBoxes(found, answers);
  const { table, name } = parseSetting(setting);
  if (!choices.length) return name !== "columns" && field(settingName(setting), el("input", { key: setting, onchange: ({ target }) => answers.set(setting, target.value.trim() || null) }));
  const tables = name === "columns" ? found.tables.filter((each) => each.table === table) : [];
  const options = [[UNANSWERED, t("Choose…")], ...choices.map((choice) => [choice, withSamples(tables, setting, choice)])];
  const sampled = choices.filter((choice) => samplesOf(tables, choice)).slice(0, MOST_SAMPLED);
  return [
    sampled.length > 0 && el("dl.samples", {}, sampled.map((header) => [el("dt", {}, header), el("dd", {}, samplesOf(tables, header))])),
    field(questionOf(setting), select({ key: setting }, options, UNANSWERED, (value) => value === UNANSWERED || answers.set(setting, value))),
  ];
}

export function dayField(value, answers) {
  const onchange = ({ target }) => target.value && target.validity.valid && answers.set(DAY, target.value);
  return field(questionOf(DAY), el("input", { type: "date", min: "2000-01-01", max: "2099-12-31", value, onchange }));
}

export const isMonthMade = (finding) => finding.coded_message?.code === "file.month_made";

/** Without a setting, the server takes the first days of the week. */
export function weekdayBoxes(found, answers) {
  const chosen = (answers.reading[WEEKDAYS] ?? found.reading?.[WEEKDAYS])?.toLowerCase();
  const count = found.warnings.find(isMonthMade)?.coded_message.params.days ?? USUAL_DAYS_A_WEEK;
  const days = chosen ? DAYS_OF_WEEK.filter((day) => chosen.includes(day)) : DAYS_OF_WEEK.slice(0, count);
  function box(day, index) {
    const onchange = ({ target }) => answers.set(WEEKDAYS, DAYS_OF_WEEK.filter((each) => (each === day ? target.checked : days.includes(each))).join(" "));
    const checked = days.includes(day);
    return el("label.checkbox", {}, el("input", { type: "checkbox", checked, disabled: checked && days.length === 1, onchange }), weekdayName(index));
  }
  return el("fieldset.weekdays", {}, el("legend", {}, questionOf(WEEKDAYS)), DAYS_OF_WEEK.map(box));
}
