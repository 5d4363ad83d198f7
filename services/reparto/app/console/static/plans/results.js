// A draft's results: the list of them, and two side by side.
import { get, send } from "../shell/api.js";
import { buttons, notice, pill, rows, select } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { number, percent, plural, t } from "../shell/language.js";
import { go, hasScope, liveDepot } from "../shell/session.js";
import { toast } from "../shell/view.js";
import { figureTable, showSideBySide } from "./beside.js";
import { appliesOn, busiestWeekday, mapPicker, onWeekday } from "./weekdays.js";
import { EXAMPLE_DEPOT } from "./welcome.js";

/** The result with that number, or else the newest. */
export const resultOf = ({ results }, wanted) => results.find((result) => result.number === Number(wanted)) ?? results.at(-1);
export const resultName = (result) => plural("Result {number}: {count} truck", "Result {number}: {count} trucks", { number: result.number, count: result.outcome.trucks });

function howMade({ move, outcome: { search, maps, compact_alternative: isCompact } }) {
  if (isCompact) return t("More trucks, for compact territories");
  if (!move && maps > 1) return t("{count} maps by weekday", { count: maps });
  if (!move) return { fresh: t("Planned from scratch"), live: t("Adapted from the live plan"), draft: t("Adapted from an earlier result") }[search.start];
  const params = { base: move.base, count: move.customer_ids.length, truck: move.territory_id };
  return move.territory_id ? plural("Result {base}, with {count:,} customer pinned to {truck}", "Result {base}, with {count:,} customers pinned to {truck}", params) : t("Result {base}, with fewer pins", params);
}

export function resultList(wizard, shown) {
  const { results } = wizard.draft;
  const other = results.findLast((result) => result.number === shown.move?.base) ?? results.findLast((result) => result !== shown);
  return other && [
    el("div.heading", {}, el("h2", {}, t("Results of this draft")), el("button", { onclick: () => wizard.reopen({ result: shown.number, beside: other.number }) }, t("Compare side by side"))),
    rows(results.toReversed().map((result) => ({
      key: `result ${result.number}`,
      onclick: result !== shown && (() => wizard.reopen({ result: result.number })),
      title: resultName(result),
      side: result === shown ? pill("good", t("Shown")) : result.version && pill("plain", t("Version {version}", { version: result.version })),
      note: [howMade(result), t("{hours} h of driving", { hours: number(result.outcome.driving_hours) })].join(" · "),
    }))),
  ];
}

/** The button that publishes a result, with what that will do. `wrapper` names the element around them. */
export function publishing(view, wizard, result, wrapper) {
  const depot = result.outcome.search.depot.id;
  const current = liveDepot(depot);
  async function publish() {
    await send("POST", `${wizard.route}/publish`, undefined, { result: result.number });
    toast(current ? t("The plan is live.") : t("The plan is live. Next, upload a day's orders."));
    go("today", { depot });
  }
  return [
    depot === EXAMPLE_DEPOT && !current && notice("warn", t("This is example data. Publishing it adds a depot that cannot be removed, and once there are two depots, systems that send orders must name theirs.")),
    current && result.version === current.version ? notice("good", t("Version {version} is live", { version: result.version })) : hasScope("plan") && el(
      wrapper, {},
      buttons(el("button.primary", { onclick: view.action(publish) }, t("Publish"))),
      el("small", {}, current ? t("At depot {depot}, the plan applies to every day on which no truck has departed. You can roll it back.", { depot }) : t("This will be the first plan of depot {depot}.", { depot })),
    ),
  ];
}

export async function resultPairPage(view, wizard) {
  const { draft, route } = wizard;
  const pair = ["beside", "result"].map((name) => resultOf(draft, view.params.get(name)));
  const [left, right] = pair.map((result) => result.number);
  const [changes, ...plans] = await Promise.all([get(`${route}/changes`, { result: right, since: left }), ...[left, right].map((result) => get(`${route}/plan`, { result }))]);
  const of = (name) => pair.map((result) => result.outcome[name]);
  const risks = pair.map((result) => !result.move && result.outcome.risks.find((risk) => risk.trucks === result.outcome.trucks));
  const expected = (name) => risks.map((risk) => (risk ? risk[name] : null));
  const choices = draft.results.map((result) => [String(result.number), resultName(result)]);
  const weekday = view.params.get("weekday") ?? busiestWeekday(...plans);
  const ringed = new Set(changes.moved.filter(appliesOn(weekday)).map((change) => change.customer_id));
  const side = (result, index) => ({
    plan: onWeekday(plans[index], weekday),
    ringed: index ? ringed : null,
    heading: [
      el(
        "div.heading", {},
        select({ "aria-label": t("Result") }, choices, String(result.number), (chosen) => wizard.reopen({ beside: left, result: right, [index ? "result" : "beside"]: chosen })),
        el("button", { onclick: () => wizard.reopen({ result: result.number }) }, t("Show")),
      ),
      el("p.muted", {}, howMade(result)),
    ],
    actions: publishing(view, wizard, result, "div"),
  });
  showSideBySide(view, [
    wizard.header(2, t("Two results side by side")),
    figureTable(
      pair.map((result) => t("Result {number}", { number: result.number })),
      [t("Trucks"), of("trucks"), number],
      [t("Truck-days"), of("truck_days"), number],
      [t("Cost"), of("cost"), number],
      [t("Driving, h"), of("driving_hours"), number],
      [t("Compactness"), of("compactness"), (value) => number(value, 1)],
      [t("Worst compactness"), of("worst_compactness"), (value) => number(value, 1)],
      [t("Unservable orders"), of("left_out"), number],
      [t("Stops handed over in the history"), of("handed_over"), number],
      [t("Next month: with the usual driver"), expected("with_usual_driver"), percent],
      [t("Next month: stops handed over"), expected("handed_over"), number],
      [t("Next month: spare truck-days"), expected("spare_truck_days"), (value) => number(value, 1)],
    ),
    mapPicker(plans, weekday, (chosen) => wizard.reopen({ beside: left, result: right, weekday: chosen })),
    el("p.muted", {}, plural("{count:,} customer has another truck in the second result. It is ringed on that map.", "{count:,} customers have another truck in the second result. They are ringed on that map.", { count: ringed.size })),
  ], pair.map(side));
}
