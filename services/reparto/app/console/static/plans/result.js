// After the search: one of the draft's results, the risk at each fleet size, and publishing it.
import { download, get, path } from "../shell/api.js";
import { buttons, collapsible, figures, notice, table } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { number, percent, plural, t, translated } from "../shell/language.js";
import { hasScope, liveDepot } from "../shell/session.js";
import { publishing, resultList, resultOf } from "./results.js";
import { planFigures, PlanViewer } from "./viewer.js";

export async function resultPage(view, wizard) {
  const { draft, route } = wizard;
  const result = resultOf(draft, view.params.get("result"));
  const [{ outcome }, { search }, query] = [result, result.outcome, { result: result.number }];
  const current = liveDepot(search.depot.id);
  const [plan, live, changes] = await Promise.all([get(`${route}/plan`, query), current && get(path`plans/${current.version}`, { depot_id: search.depot.id }), current && get(`${route}/changes`, query)]);

  const searchWith = (changed) => view.action(() => wizard.search({ ...search, ...changed, start: search.start === "live" ? "live" : "fresh", base: result.number, pins: plan.pins }, result.number));
  const replan = (trucks) => searchWith({ trucks });
  const compact = draft.results.find((other) => other.number === result.number - 1 && other.outcome.compact_alternative);
  const downloadButton = (name, text) => el("button", { onclick: view.action(() => download(`${route}/${name}`, query)) }, text);
  const moves = { route: `${route}/moves`, base: result.number, note: t("This makes a new result of the draft, and keeps this one."), done: () => wizard.reopen() };
  const viewer = new PlanViewer(view, plan, { live, changes, moves, table: [`${route}/territories`, query] }, () => [
    wizard.header(2, plural("{count} truck", "{count} trucks", { count: outcome.trucks })),
    el("p.muted", {}, outcome.trucks === outcome.lower_bound ? t("No plan can use fewer trucks.") : t("The lower bound on the number of trucks is {count}.", { count: outcome.lower_bound })),
    el("div", { key: "error" }, draft.error && !draft.task?.depot && notice("bad", el("strong", {}, t("The last search failed, so this is the plan before it.")), " ", translated(draft, "error"))),
    viewer.customerSearch(),
    !viewer.searching && [
      figures(...planFigures(plan).slice(1), [t("Driving, h"), number(outcome.driving_hours)], [t("Unservable orders"), number(outcome.left_out), outcome.left_out > 0 && "warn"]),
      compact && notice(
        "warn", t("These territories are ragged. With {count} trucks they are compact.", { count: compact.outcome.trucks }),
        buttons(el("button", { onclick: () => wizard.reopen({ result: result.number, beside: compact.number }) }, t("Compare the two plans"))),
      ),
      viewer.tools(downloadButton("report.html", t("Report")), el("button", { onclick: () => wizard.reopen({ ...query, compare: "" }) }, t("Compare with today's assignment"))),
      outcome.warnings.length > 0 && collapsible("warnings", t("Warnings: {count}", { count: outcome.warnings.length }), translated(outcome, "warnings").map((warning) => notice("warn", warning))),
      resultList(wizard, result),
      truckDays(outcome, hasScope("plan") && searchWith({ by_weekday: true })),
      riskTable(outcome, hasScope("plan") && replan),
      search.trucks && hasScope("plan") && buttons(el("button", { onclick: replan(null) }, t("Try the minimum fleet"))),
      viewer.comparison(),
      viewer.trucks(), viewer.pins(),
      buttons(downloadButton("plan.zip", t("Download all files")), hasScope("plan") && el("button", { onclick: () => wizard.reopen({ ...query, setup: "" }) }, t("Change the settings"))),
      publishing(view, wizard, result, "div.sticky"),
    ],
  ]);
  viewer.start();
}

function truckDays({ truck_days: count, truck_days_lower_bound: bound, truck_days_saved_by_weekday: saved }, planByWeekday) {
  return bound > 0 && [
    el("h2", {}, t("Truck-days")),
    el("p.muted", {}, t("In this history: {count:,}. No plan that serves every order can have fewer than {bound:,}.", { count, bound }), saved > 0 && ` ${t("Maps by weekday would save about {count:,}.", { count: saved })}`),
    saved > 0 && planByWeekday && buttons(el("button", { onclick: planByWeekday }, t("Try maps by weekday"))),
  ];
}

function riskTable({ risks, trucks }, replan) {
  const heading = el("h2", {}, t("Fleet size and risk"));
  if (!risks.length) return [heading, el("p.muted", {}, t("Risk is estimated only when territories are planned from scratch and the time limit allows it."))];
  return [
    heading,
    el("p.muted", {}, t("Expected figures for a month, estimated on scenarios that the search did not use.")),
    table([t("Trucks"), t("Usual driver"), t("Stops handed over"), t("Spare truck-days")], risks.map((risk) => [
      risk.trucks === trucks || !replan ? risk.trucks : el("button", { onclick: replan(risk.trucks) }, t("Try {count}", { count: risk.trucks })),
      percent(risk.with_usual_driver),
      number(risk.handed_over),
      number(risk.spare_truck_days, 1),
    ])),
  ];
}
