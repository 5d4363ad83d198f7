// Results: planned against actual over a period, at one depot or at all.
import { noPlanYet } from "../plans/welcome.js";
import { send } from "../shell/api.js";
import { empty, notice } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { t } from "../shell/language.js";
import { link } from "../shell/session.js";
import { chart } from "./chart.js";
import { exportsScreen } from "./exports.js";
import { failures } from "./failures.js";
import { comparison, headline } from "./figures.js";
import { periodControls, queryOf } from "./period.js";
import { breakdown } from "./tables.js";

const POLL_MS = 10_000;

export async function resultsPage(view) {
  if (!view.depot) return noPlanYet(view);
  view.withoutMap();
  let [results, refusal, requests] = [null, null, 0];
  const page = {
    view,
    /** Keeps a choice in the URL, and fetches the results again if it changes them. */
    choose(params, step = false) {
      const before = JSON.stringify(queryOf(view));
      view.remember(params, step);
      if (before === JSON.stringify(queryOf(view))) return draw();
      [results, refusal] = [null, null];
      draw();
      return view.attempt(refresh);
    },
  };

  async function refresh() {
    const request = ++requests;
    // Unlike `get`, this has no time limit: days that have no summary yet take a while.
    const reply = await send("GET", "results", undefined, queryOf(view)).catch((error) => {
      if (error.status !== 422) throw error;
      return error;
    });
    if (request !== requests) return;
    [results, refusal] = reply instanceof Error ? [null, reply.message] : [reply, null];
    draw();
  }

  function draw() {
    if (view.params.has("export")) return view.show("exports", exportsScreen(page));
    return view.show("results", el(
      "div.results", {},
      el(
        "div.heading", {},
        el("h1", {}, t("Results")),
        el("div.actions", {}, el("a", { href: link("suggestions", { depot: view.depot.id }) }, t("Suggestions")), el("button", { onclick: () => page.choose({ export: "" }, true) }, t("Export"))),
      ),
      periodControls(page),
      el("div", {}, content()),
    ));
  }

  function content() {
    if (refusal) return notice("bad", refusal.replace(/^./, (first) => first.toUpperCase()));
    if (!results) return el("p.muted", { role: "status" }, t("Adding up the days…"));
    if (!results.days.length) return empty(t("No orders in this period"), t("Choose other dates. Results come from the outcomes that drivers report, and from the trucks' trackers."));
    return [
      el("section", {}, headline(results.totals)),
      el("div.pair", {}, el("section", {}, chart(page, results)), el("section", {}, comparison(results.totals))),
      el("section", {}, breakdown(page, results)),
      results.totals.failed > 0 && el("section", {}, failures(page, results)),
    ];
  }

  draw();
  return view.poll(POLL_MS, refresh);
}
