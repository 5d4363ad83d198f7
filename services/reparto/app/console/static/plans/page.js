// Plans: the live one, its history, and the drafts from which new ones are made.
import { download, get, path, send } from "../shell/api.js";
import { back, buttons, collapsible, figures, notice, pill, rows } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { dateTime, longDate, t, translated } from "../shell/language.js";
import { go, hasScope, liveDepot } from "../shell/session.js";
import { toast } from "../shell/view.js";
import { draftPage } from "./draft.js";
import { comparisonStartPage } from "./evaluation.js";
import { planFigures, planFiles, PlanViewer } from "./viewer.js";
import { draftRows, newPlan, noPlanYet } from "./welcome.js";

const POLL_MS = 1000;
/** A selection whose preview went out of date, to be taken up by the page of the new live version. */
let carried = null;

export async function plansPage(view) {
  if (view.params.has("draft")) return draftPage(view, view.params.get("draft"));
  if (!view.depot) return noPlanYet(view);
  if (view.params.has("compare")) return comparisonStartPage(view);
  if (view.params.has("run")) return runPage(view, view.params.get("run"));
  const version = Number(view.params.get("version") ?? view.live.version);
  return version === view.live.version ? livePage(view) : versionPage(view, version);
}

/** The API documents the six forms of a version's `origin`. */
function origin(text) {
  const last = text.split(" ").at(-1);
  return {
    published: t("Published manually"),
    monthly: t("Monthly run {run}", { run: last }),
    nightly: t("Nightly run {run}", { run: last }),
    rollback: t("Rolled back to version {version}", { version: last }),
    pins: t("Pins changed"),
    move: t("Customers moved to {truck}", { truck: text.slice("move to ".length) }),
  }[text.split(" ")[0]] ?? text;
}

const author = (by) => by && (new Map([["command line", t("from the command line")], ["planner service", t("by the planner service")]]).get(by) ?? t("by {name}", { name: by }));
const tableOf = (view, version) => [path`plans/${version}/territories`, { depot_id: view.depot.id }];
const reportButton = (view, version) => el("button", { onclick: view.action(() => download(path`plans/${version}/report.html`, { depot_id: view.depot.id })) }, t("Report"));

async function livePage(view) {
  const [depot, query, { version }] = [view.depot.id, { depot_id: view.depot.id }, view.live];
  const [plan, history, { drafts }] = await Promise.all([get(path`plans/${version}`, query), get("plans", { ...query, limit: 30 }), get("drafts")]);
  const waiting = history.runs.filter((run) => run.outcome === "waiting");
  const own = drafts.filter((draft) => draft.search?.depot.id === depot || !liveDepot(draft.search?.depot.id));

  function done(live, { territory_id: truck }) {
    toast(truck ? t("Their orders go to {truck} from now on.", { truck }) : t("The pins are removed."));
    go("plans", { depot, customer: viewer.chosen?.customer_id, undo: live.version > version ? version : null });
  }

  function reload() {
    carried = { depot, ids: [...viewer.move.ids], target: viewer.move.target };
    go("plans", { depot });
  }

  const note = t("This makes a new version, which you can roll back. It applies on days when no truck has departed, and later plans keep these pins.");
  const moves = { route: "plans/moves", query, base: version, note, done, reload };
  const viewer = new PlanViewer(view, plan, { moves, table: tableOf(view, version) }, () => [
    el("div.heading", {}, el("h1", {}, t("Plans")), pill("good", t("Version {version} is live", { version }))),
    viewer.customerSearch(),
    !viewer.searching && [
      figures(...planFigures(plan)),
      viewer.tools(reportButton(view, version), hasScope("plan") && el("button", { onclick: () => go("plans", { depot, compare: "" }) }, t("Compare with today's assignment"))),
      Number(view.params.get("undo")) === version - 1 && version > 1 && notice("plain", origin(history.versions[0].origin), buttons(
        decision(view, "button", t("Undo"), path`plans/${version - 1}/rollback`, { today: true }, t("Version {version} is live again.", { version: version - 1 })),
      )),
      waiting.map((run) => notice("warn", `${origin(`${run.kind} run ${run.run}`)}: `, t("A new plan waits for approval."), " ", el("a", { href: view.link({ run: run.run }) }, t("Review")))),
      history.runs[0]?.outcome === "failed" && notice("bad", t("The planner's last run failed:"), " ", translated(history.runs[0], "detail")),
      hasScope("plan") && newPlan(view),
      own.length > 0 && [el("h2", {}, t("Drafts")), draftRows(own)],
      viewer.trucks(), viewer.pins(),
      planFiles(view, version),
      el("h2", {}, t("Versions")),
      rows(history.versions.map((each) => ({
        onclick: !each.live && (() => go("plans", { depot, version: each.version })),
        lead: el("span.badge", {}, each.version),
        title: origin(each.origin),
        side: each.live && pill("good", t("Live")),
        note: [dateTime(each.published, view.depot.timezone), author(each.by), each.effective_from && t("effective from {date}", { date: longDate(each.effective_from) })].filter(Boolean).join(" · "),
      }))),
    ],
  ]);
  viewer.start();
  if (carried?.depot === depot && viewer.move) viewer.select(carried.ids, plan.territories.some((each) => each.territory_id === carried.target) ? carried.target : "");
  carried = null;
  await view.poll(POLL_MS, async () => view.live.version === version || viewer.isBusy || go("plans", { depot }));
}

/** A plan beside the live one, with `decisions` to take on it. It has a `version` if it was published. */
async function comparisonPage(view, title, route, comparisonQuery, decisions, version) {
  const query = { depot_id: view.depot.id };
  const [plan, live, changes] = await Promise.all([get(route, query), get(path`plans/${view.live.version}`, query), get(`${route}/changes`, { ...query, ...comparisonQuery })]);
  const viewer = new PlanViewer(view, plan, { live, changes, table: version && tableOf(view, version) }, () => [
    back(() => go("plans", { depot: view.depot.id }), t("All plans")),
    el("h1", {}, title),
    viewer.customerSearch(),
    !viewer.searching && [figures(...planFigures(plan)), version && viewer.tools(reportButton(view, version)), viewer.comparison(), viewer.trucks(), viewer.pins(), decisions],
  ]);
  viewer.start();
}

function decision(view, kind, text, route, query, done) {
  const onclick = view.action(async () => {
    await send("POST", route, undefined, { depot_id: view.depot.id, ...query });
    toast(done);
    go("plans", { depot: view.depot.id });
  });
  return el(kind, { onclick }, text);
}

function versionPage(view, version) {
  const rollBack = decision(view, "button.primary", t("Roll back to this plan"), path`plans/${version}/rollback`, { today: true }, t("Version {version} is live again.", { version }));
  return comparisonPage(view, t("Version {version}", { version }), path`plans/${version}`, { since: view.live.version }, [
    planFiles(view, version),
    hasScope("plan") && el("div.sticky", {}, buttons(rollBack), el("small", {}, t("The plan applies from today, on days when no truck has departed."))),
  ], version);
}

async function runPage(view, run) {
  const { runs } = await get("plans", { depot_id: view.depot.id });
  return comparisonPage(view, t("Waiting for approval"), path`plans/runs/${run}`, {}, [
    collapsible("detail", t("Planner metrics"), el("p", {}, translated(runs.find((each) => String(each.run) === run) ?? {}, "detail"))),
    hasScope("plan") && el("div.sticky", {}, buttons(
      decision(view, "button.primary", t("Approve"), path`plans/runs/${run}/approve`, {}, t("The plan is live.")),
      decision(view, "button", t("Reject"), path`plans/runs/${run}/reject`, {}, t("The plan was discarded.")),
    )),
  ]);
}
