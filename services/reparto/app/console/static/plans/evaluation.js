// The assignment that the company uses today: its upload, and its figures beside a plan's.
import { download, get, send } from "../shell/api.js";
import { back, buttons, collapsible, field, filePicker, notice } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { longDate, number, t, translated } from "../shell/language.js";
import { go, hasScope } from "../shell/session.js";
import { figureTable, showSideBySide } from "./beside.js";
import { resultOf } from "./results.js";
import { monthPicker } from "./welcome.js";

const COLUMN_KEYS = { customer: "files.assignments.columns.customer_id", driver: "files.assignments.columns.driver" };

/** The live plan's comparison starts with a month, which becomes a draft. */
export function comparisonStartPage(view) {
  view.withoutMap();
  view.show("compare", el(
    "div.narrow", {},
    back(() => go("plans", { depot: view.depot.id }), t("All plans")),
    el("h1", {}, t("Compare with today's assignment")),
    el("p", {}, t("Reparto routes one month of orders twice: with the drivers that serve each customer today, and with the live plan. First upload the month, and then the table of customers and drivers.")),
    monthPicker(view, undefined, { compare: "" }),
  ));
}

/** Uploads the table and starts the evaluation. `settings` resolves to its request, or to nothing if the month has errors. */
export function assignmentPicker(view, wizard, settings) {
  async function upload([file]) {
    const request = await settings();
    if (!request) return;
    const body = new FormData();
    body.append("files", file);
    await send("POST", `${wizard.route}/assignment`, body);
    const named = Object.entries(COLUMN_KEYS).map(([name, key]) => [key, document.querySelector(`[name=${name}-column]`).value.trim()]);
    const reading = Object.fromEntries(Object.entries({ ...request.reading, ...Object.fromEntries(named) }).filter(([key, value]) => value || !Object.values(COLUMN_KEYS).includes(key)));
    await send("POST", `${wizard.route}/evaluation`, { ...request, reading });
    wizard.reopen({ compare: "", result: request.result });
  }
  const column = (name, label) => field(label, el("input", { name: `${name}-column`, value: wizard.draft.search?.reading[COLUMN_KEYS[name]], placeholder: t("Found by its header") }));
  return [
    collapsible("columns", t("Name the table's columns"), el("div.grid", {}, column("customer", t("Customer")), column("driver", t("Driver")))),
    filePicker(t("Upload today's assignment"), t("CSV or Excel, with a row for each customer: its id, and its driver or route."), {}, view.action(upload)),
  ];
}

export async function evaluationPage(view, wizard) {
  const { draft, route } = wizard;
  const result = resultOf(draft, view.params.get("result"));
  const hasFailed = draft.state === "failed" && draft.task?.depot;
  const stored = draft.evaluated && !hasFailed && (await get(`${route}/evaluation`));
  const { depot, reading } = result?.outcome.search ?? draft.search;
  const picker = hasScope("plan") && assignmentPicker(view, wizard, () => ({ depot, reading, result: result?.number }));
  const header = [
    result ? back(() => wizard.reopen({ result: result.number }), t("Back to the plan")) : wizard.links(),
    el("h1", {}, t("Compare with today's assignment")),
  ];
  const settings = !result && hasScope("plan") && el("button", { onclick: () => wizard.reopen({ setup: "" }) }, t("Plan this month"));
  if (stored && stored.result === (result?.number ?? null)) return showComparison(view, wizard, stored, header, [settings, picker && collapsible("again", t("Compare another assignment"), picker)]);
  view.withoutMap();
  return view.show("assignment", el(
    "div.narrow", {}, header,
    hasFailed && notice("bad", el("strong", {}, t("The comparison failed.")), " ", translated(draft, "error")),
    el("p", {}, t("Reparto routes this month twice: with the drivers that serve each customer today, and with the plan.")),
    picker,
    !result && hasScope("plan") && el("button", { onclick: () => wizard.reopen({ setup: "", compare: "" }) }, t("Change the settings")),
  ));
}

function showComparison(view, wizard, comparison, header, [settings, again]) {
  const { depot, customers, file, first_date: first, last_date: last, result, version } = comparison;
  const sides = [comparison.today, comparison.plan].filter(Boolean);
  const titles = [t("Today's assignment"), result ? t("Result {number}", { number: result }) : t("Version {version}", { version })].slice(0, sides.length);
  const row = (name, key, digits = 0) => [name, sides.map((side) => side[key]), (value) => number(value, digits)];
  const ifBroken = (name, key) => sides.some((side) => side[key]) && row(name, key);
  const warnings = translated(comparison, "warnings");
  showSideBySide(view, [
    header,
    first && el("p.muted", {}, t("{file}, on the orders of {first} to {last}. Every stop stays with its own driver, so lateness and overloads are counted and not avoided.", { file, first: longDate(first), last: longDate(last) })),
    figureTable(
      titles,
      row(t("Trucks"), "trucks"), row(t("Cost"), "cost"), row("km", "km"), row(t("Driving, h"), "driving_hours"), row(t("Working hours"), "working_hours"),
      row(t("Late stops"), "late_stops"), row(t("Overloaded truck-days"), "overloaded_truck_days"),
      ifBroken(t("Truck-days back late"), "late_returns"), ifBroken(t("Shifts too long"), "long_shifts"), ifBroken(t("Stops by a barred type"), "barred_stops"),
      row(t("Compactness"), "mean_compactness", 1), row(t("Territories in several pieces"), "not_contiguous"),
    ),
    warnings.length > 0 && collapsible("warnings", t("Warnings: {count}", { count: warnings.length }), warnings.map((warning) => notice("warn", warning))),
    buttons(el("button.primary", { onclick: view.action(() => download(`${wizard.route}/evaluation.html`)) }, t("Report")), settings),
  ], sides.map((side, index) => ({ plan: { ...side, depot, customers }, heading: el("h2", {}, titles[index]) })), again);
}
