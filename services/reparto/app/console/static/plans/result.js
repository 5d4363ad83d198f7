// After the search: the plan, what more trucks would buy, and publishing it.
import { download, get, path, send } from "../shell/api.js";
import { h } from "../shell/dom.js";
import { buttons, figures, folded, notice, table } from "../shell/parts.js";
import { go, liveDepot, may } from "../shell/session.js";
import { toast } from "../shell/view.js";
import { number, percent, t } from "../shell/words.js";
import { planFigures, PlanLook } from "./look.js";

export async function resultPage(view, job) {
  const { outcome, error, version } = job.draft;
  const { search } = outcome;
  const depot = search.depot.id;
  const current = liveDepot(depot);
  const [plan, live, changes] = await Promise.all([get(`${job.route}/plan`), current && get(path`plans/${current.version}`, { depot_id: depot }), current && get(`${job.route}/changes`)]);

  function pin(customerId, territoryId) {
    const pins = Object.entries({ ...plan.pins, [customerId]: territoryId }).filter(([, pinned]) => pinned);
    return job.search({ ...search, start: "draft", trucks: null, pins: Object.fromEntries(pins) });
  }

  async function publish() {
    await send("POST", `${job.route}/publish`);
    toast(current ? t("The plan is live.") : t("The plan is live. Next, give it a day's orders."));
    go("today", { depot });
  }

  const replan = (trucks) => view.action(() => job.search({ ...search, trucks, start: search.start === "live" ? "live" : "fresh", pins: plan.pins }));
  const take = (name, text) => h("button", { onclick: view.action(() => download(`${job.route}/${name}`)) }, text);
  const isLive = current && version === current.version;
  const look = new PlanLook(view, plan, { live, changes, pin, pinning: t("The territories are then adapted round it, which takes a few seconds.") }, () => [
    job.header(2, t("{count} trucks", { count: outcome.trucks })),
    h("p.soft", {}, outcome.trucks === outcome.lower_bound ? t("No plan can do with fewer.") : t("No plan can do with fewer than {count}.", { count: outcome.lower_bound })),
    h("div", { key: "error" }, error && notice("bad", h("strong", {}, t("The last search failed, so this is the plan before it.")), " ", error)),
    look.finder(),
    !look.searching && [
      figures(...planFigures(plan).slice(1), [t("Driving, h"), number(outcome.driving_hours)], [t("Left out"), number(outcome.left_out), outcome.left_out > 0 && "warn"]),
      outcome.warnings.length > 0 && folded("warnings", t("Warnings: {count}", { count: outcome.warnings.length }), outcome.warnings.map((warning) => notice("warn", warning))),
      trade(outcome, may("plan") && replan),
      search.trucks && may("plan") && buttons(h("button", { onclick: replan(null) }, t("Try the fewest"))),
      look.comparison(),
      look.pins(),
      buttons(take("report.html", t("Report")), take("plan.zip", t("All its files")), may("plan") && h("button", { onclick: () => job.reopen({ setup: "" }) }, t("Change the settings"))),
      isLive ? notice("good", t("Version {version} is live", { version })) : may("plan") && h(
        "div.sticky", {},
        buttons(h("button.primary", { onclick: view.action(publish) }, t("Publish"))),
        h("small", {}, current ? t("At depot {depot}, it takes over every day on which no truck has left. You can roll it back.", { depot }) : t("It becomes the first plan of depot {depot}.", { depot })),
      ),
    ],
  ]);
  look.start();
}

function trade({ risks, trucks }, replan) {
  const heading = h("h2", {}, t("Fleet and risk"));
  if (!risks.length) return [heading, h("p.soft", {}, t("This is estimated when territories are drawn afresh, with time to spare."))];
  return [
    heading,
    h("p.soft", {}, t("What to expect in a month, from days that the search has not seen.")),
    table([t("Trucks"), t("Usual driver"), t("Stops handed over"), t("Spare truck-days")], risks.map((risk) => [
      risk.trucks === trucks || !replan ? risk.trucks : h("button", { onclick: replan(risk.trucks) }, t("Try {count}", { count: risk.trucks })),
      percent(risk.with_usual_driver),
      number(risk.handed_over),
      number(risk.spare_truck_days, 1),
    ])),
  ];
}
