// Plans: the live one, its history, and the drafts from which new ones are made.
import { get, path, send } from "../shell/api.js";
import { h } from "../shell/dom.js";
import { back, buttons, figures, folded, notice, pill, rows } from "../shell/parts.js";
import { go, liveDepot, may } from "../shell/session.js";
import { toast } from "../shell/view.js";
import { longDate, moment, t } from "../shell/words.js";
import { draftPage } from "./draft.js";
import { planFigures, planFiles, PlanLook } from "./look.js";
import { draftRows, monthPicker, noPlanYet } from "./welcome.js";

const FOLLOW_MS = 1000;

export async function plansPage(view) {
  if (view.params.has("draft")) return draftPage(view, view.params.get("draft"));
  if (!view.depot) return noPlanYet(view);
  if (view.params.has("run")) return runPage(view, view.params.get("run"));
  const version = Number(view.params.get("version") ?? view.live.version);
  return version === view.live.version ? livePage(view) : versionPage(view, version);
}

function origin(text) {
  const last = text.split(" ").at(-1);
  return {
    published: t("Published by hand"),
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
    toast(territoryId ? t("Its orders go to {truck} from now on.", { truck: territoryId }) : t("The pin is gone."));
    go("plans", { depot, customer: customerId });
  }

  const look = new PlanLook(view, plan, { pin, pinning: t("Its orders go to that truck at once, on days when none has left. The next plan redraws the border round it.") }, () => [
    h("div.heading", {}, h("h1", {}, t("Plans")), pill("good", t("Version {version} is live", { version }))),
    look.finder(),
    !look.searching && [
      figures(...planFigures(plan)),
      waiting.map((run) => notice("warn", `${origin(`${run.kind} run ${run.run}`)}: `, t("A new plan waits for approval."), " ", h("a", { href: view.link({ run: run.run }) }, t("Look at it")))),
      history.runs[0]?.outcome === "failed" && notice("bad", t("The planner's last run failed:"), " ", history.runs[0].detail),
      may("plan") && monthPicker(view),
      own.length > 0 && [h("h2", {}, t("Drafts")), draftRows(own)],
      look.pins(),
      planFiles(view, version),
      h("h2", {}, t("Versions")),
      rows(history.versions.map((each) => ({
        onclick: !each.live && (() => go("plans", { depot, version: each.version })),
        lead: h("span.badge", {}, each.version),
        title: origin(each.origin),
        side: each.live && pill("good", t("Live")),
        note: [moment(each.published, view.depot.timezone), each.effective_from && t("holds from {date}", { date: longDate(each.effective_from) })].filter(Boolean).join(" · "),
      }))),
    ],
  ]);
  look.start();
  await view.every(FOLLOW_MS, async () => view.live.version === version || look.searching || look.chosen || go("plans", { depot }));
}

/** A plan beside the live one, with `decisions` to take on it. */
async function comparisonPage(view, title, route, comparisonQuery, decisions) {
  const query = { depot_id: view.depot.id };
  const [plan, live, changes] = await Promise.all([get(route, query), get(path`plans/${view.live.version}`, query), get(`${route}/changes`, { ...query, ...comparisonQuery })]);
  const look = new PlanLook(view, plan, { live, changes }, () => [
    back(() => go("plans", { depot: view.depot.id }), t("All plans")),
    h("h1", {}, title),
    look.finder(),
    !look.searching && [figures(...planFigures(plan)), look.comparison(), look.pins(), decisions],
  ]);
  look.start();
}

function decision(view, kind, text, route, query, done) {
  const onclick = view.action(async () => {
    await send("POST", route, undefined, { depot_id: view.depot.id, ...query });
    toast(done);
    go("plans", { depot: view.depot.id });
  });
  return h(kind, { onclick }, text);
}

function versionPage(view, version) {
  const rollBack = decision(view, "button.primary", t("Roll back to this plan"), path`plans/${version}/rollback`, { today: true }, t("Version {version} is live again.", { version }));
  return comparisonPage(view, t("Version {version}", { version }), path`plans/${version}`, { since: view.live.version }, [
    planFiles(view, version),
    may("plan") && h("div.sticky", {}, buttons(rollBack), h("small", {}, t("It takes over from today, on days when no truck has left."))),
  ]);
}

async function runPage(view, run) {
  const { runs } = await get("plans", { depot_id: view.depot.id });
  return comparisonPage(view, t("Waiting for approval"), path`plans/runs/${run}`, {}, [
    folded("detail", t("The planner's figures"), h("p", {}, runs.find((each) => String(each.run) === run)?.detail)),
    may("plan") && h("div.sticky", {}, buttons(
      decision(view, "button.primary", t("Approve"), path`plans/runs/${run}/approve`, {}, t("The plan is live.")),
      decision(view, "button", t("Reject"), path`plans/runs/${run}/reject`, {}, t("The plan was discarded.")),
    )),
  ]);
}
