// After the search: the plan, the risk at each fleet size, and publishing it.
import { download, get, path, send } from "../shell/api.js";
import { buttons, collapsible, figures, notice, table } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { number, percent, plural, t, translated } from "../shell/language.js";
import { go, hasScope, liveDepot } from "../shell/session.js";
import { toast } from "../shell/view.js";
import { planFigures, PlanViewer } from "./viewer.js";
import { EXAMPLE_DEPOT } from "./welcome.js";

export async function resultPage(view, wizard) {
  const { outcome, error, version } = wizard.draft;
  const { search } = outcome;
  const depot = search.depot.id;
  const current = liveDepot(depot);
  const [plan, live, changes] = await Promise.all([get(`${wizard.route}/plan`), current && get(path`plans/${current.version}`, { depot_id: depot }), current && get(`${wizard.route}/changes`)]);

  function pin(customerId, territoryId) {
    const pins = Object.entries({ ...plan.pins, [customerId]: territoryId }).filter(([, pinned]) => pinned);
    return wizard.search({ ...search, start: "draft", trucks: null, pins: Object.fromEntries(pins) });
  }

  async function publish() {
    await send("POST", `${wizard.route}/publish`);
    toast(current ? t("The plan is live.") : t("The plan is live. Next, upload a day's orders."));
    go("today", { depot });
  }

  const replan = (trucks) => view.action(() => wizard.search({ ...search, trucks, start: search.start === "live" ? "live" : "fresh", pins: plan.pins }));
  const downloadButton = (name, text) => el("button", { onclick: view.action(() => download(`${wizard.route}/${name}`)) }, text);
  const isLive = current && version === current.version;
  const viewer = new PlanViewer(view, plan, { live, changes, pin, pinning: t("The territories are then adapted to the pin, which takes a few seconds.") }, () => [
    wizard.header(2, plural("{count} truck", "{count} trucks", { count: outcome.trucks })),
    el("p.muted", {}, outcome.trucks === outcome.lower_bound ? t("No plan can use fewer trucks.") : t("The lower bound on the number of trucks is {count}.", { count: outcome.lower_bound })),
    el("div", { key: "error" }, error && notice("bad", el("strong", {}, t("The last search failed, so this is the plan before it.")), " ", translated(wizard.draft, "error"))),
    viewer.customerSearch(),
    !viewer.searching && [
      figures(...planFigures(plan).slice(1), [t("Driving, h"), number(outcome.driving_hours)], [t("Unservable orders"), number(outcome.left_out), outcome.left_out > 0 && "warn"]),
      outcome.warnings.length > 0 && collapsible("warnings", t("Warnings: {count}", { count: outcome.warnings.length }), translated(outcome, "warnings").map((warning) => notice("warn", warning))),
      riskTable(outcome, hasScope("plan") && replan),
      search.trucks && hasScope("plan") && buttons(el("button", { onclick: replan(null) }, t("Try the minimum fleet"))),
      viewer.comparison(),
      viewer.trucks(), viewer.pins(),
      buttons(downloadButton("report.html", t("Report")), downloadButton("plan.zip", t("Download all files")), hasScope("plan") && el("button", { onclick: () => wizard.reopen({ setup: "" }) }, t("Change the settings"))),
      depot === EXAMPLE_DEPOT && !current && notice("warn", t("This is example data. Publishing it adds a depot that cannot be removed, and once there are two depots, systems that send orders must name theirs.")),
      isLive ? notice("good", t("Version {version} is live", { version })) : hasScope("plan") && el(
        "div.sticky", {},
        buttons(el("button.primary", { onclick: view.action(publish) }, t("Publish"))),
        el("small", {}, current ? t("At depot {depot}, the plan applies to every day on which no truck has departed. You can roll it back.", { depot }) : t("This will be the first plan of depot {depot}.", { depot })),
      ),
    ],
  ]);
  viewer.start();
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
