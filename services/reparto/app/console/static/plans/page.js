// Plans: the live one, its history, and the drafts from which new ones are made.
import { get, path, send } from "../shell/api.js";
import { back, buttons, collapsible, figures, notice, pill, rows } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { dateTime, longDate, t, translated } from "../shell/language.js";
import { go, hasScope, liveDepot } from "../shell/session.js";
import { toast } from "../shell/view.js";
import { draftPage } from "./draft.js";
import { planFigures, planFiles, PlanViewer } from "./viewer.js";
import { draftRows, newPlan, noPlanYet } from "./welcome.js";

const POLL_MS = 1000;

export async function plansPage(view) {
  if (view.params.has("draft")) return draftPage(view, view.params.get("draft"));
  if (!view.depot) return noPlanYet(view);
  if (view.params.has("run")) return runPage(view, view.params.get("run"));
  const version = Number(view.params.get("version") ?? view.live.version);
  return version === view.live.version ? livePage(view) : versionPage(view, version);
}

/** The API documents the five forms of a version's `origin`. */
function origin(text) {
  const last = text.split(" ").at(-1);
  return {
    published: t("Published manually"),
    monthly: t("Monthly run {run}", { run: last }),
    nightly: t("Nightly run {run}", { run: last }),
    rollback: t("Rolled back to version {version}", { version: last }),
    pins: t("Pins changed"),
  }[text.split(" ")[0]] ?? text;
}

async function livePage(view) {
  const [depot, query, { version }] = [view.depot.id, { depot_id: view.depot.id }, view.live];
  const [plan, history, { drafts }] = await Promise.all([get(path`plans/${version}`, query), get("plans", { ...query, limit: 30 }), get("drafts")]);
  const waiting = history.runs.filter((run) => run.outcome === "waiting");
  const own = drafts.filter((draft) => draft.search?.depot.id === depot || !liveDepot(draft.search?.depot.id));

  async function pin(customerId, territoryId) {
    await send("PATCH", "plans/pins", { pins: { [customerId]: territoryId } }, query);
    toast(territoryId ? t("The customer's orders go to {truck} from now on.", { truck: territoryId }) : t("The customer is no longer pinned."));
    go("plans", { depot, customer: customerId });
  }

  const viewer = new PlanViewer(view, plan, { pin, pinning: t("The customer's orders move to that truck at once, on days when no truck has departed. The next plan redraws the border.") }, () => [
    el("div.heading", {}, el("h1", {}, t("Plans")), pill("good", t("Version {version} is live", { version }))),
    viewer.customerSearch(),
    !viewer.searching && [
      figures(...planFigures(plan)),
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
        note: [dateTime(each.published, view.depot.timezone), each.effective_from && t("effective from {date}", { date: longDate(each.effective_from) })].filter(Boolean).join(" · "),
      }))),
    ],
  ]);
  viewer.start();
  await view.poll(POLL_MS, async () => view.live.version === version || viewer.searching || viewer.chosen || go("plans", { depot }));
}

/** A plan beside the live one, with `decisions` to take on it. */
async function comparisonPage(view, title, route, comparisonQuery, decisions) {
  const query = { depot_id: view.depot.id };
  const [plan, live, changes] = await Promise.all([get(route, query), get(path`plans/${view.live.version}`, query), get(`${route}/changes`, { ...query, ...comparisonQuery })]);
  const viewer = new PlanViewer(view, plan, { live, changes }, () => [
    back(() => go("plans", { depot: view.depot.id }), t("All plans")),
    el("h1", {}, title),
    viewer.customerSearch(),
    !viewer.searching && [figures(...planFigures(plan)), viewer.comparison(), viewer.trucks(), viewer.pins(), decisions],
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
  ]);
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
