// The search as it runs: the number of trucks over time.
import { get, send } from "../shell/api.js";
import { buttons, figures, notice } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { number, t } from "../shell/language.js";
import { hasScope } from "../shell/session.js";

const POLL_MS = 500;
const [WIDTH, HEIGHT, LEFT, BOTTOM, TOP] = [520, 240, 34, 26, 12];
const MAX_GRID_LINES = 9; // the first fleets are far too large, and would flatten the rest

export function searchPage(view, wizard) {
  let stopping = false;
  const stop = view.action(async () => (stopping = Boolean(await send("POST", `${wizard.route}/stop`))));
  view.withoutMap();
  return view.poll(POLL_MS, async () => {
    const { state, progress, search, task } = await get(wizard.route);
    if (state !== "searching") return view.signal.aborted || wizard.reopen(Object.fromEntries(view.params));
    if (task) return view.show("task", el("div.narrow", {}, wizard.links(), el("h1", {}, task.depot ? t("Comparing") : t("Moving the customers")), el("progress.wide", {}), el("p.muted", {}, t("Every day of the month is being routed. You can leave this page and come back."))));
    const trucks = progress.trucks_by_second.at(-1)?.[1];
    return view.show("search", el(
      "div.narrow", {},
      wizard.header(1, t("Searching")),
      figures([t("Trucks so far"), trucks ?? "–"], [t("Seconds left"), number(Math.max(0, search.time_limit_s - progress.seconds))]),
      el("progress.wide", { max: search.time_limit_s, value: progress.seconds, "aria-label": t("Search") }),
      el("div", {}, trucks ? chart(progress, search.time_limit_s) : el("p.muted", {}, progress.fetching ? t("Fetching road times…") : t("Looking for a first plan…"))),
      el("div", {}, progress.compiling && notice("plain", t("The search is being compiled for this machine. That happens once, and takes about half a minute."))),
      el("p.muted", {}, t("Once the number of trucks stops falling, the search improves the driving time and the shapes. You can leave this page and come back.")),
      hasScope("plan") && buttons(el("button", { onclick: stop }, stopping ? t("Stopping…") : t("Stop, and keep the best so far"))),
    ));
  });
}

function chart({ trucks_by_second: found, seconds }, limit) {
  const fewest = found.at(-1)[1];
  const step = Math.ceil(fewest / 40);
  const [low, high] = [Math.max(0, fewest - step), Math.min(found[0][1] + step, fewest + step * (MAX_GRID_LINES - 2))];
  const x = (second) => LEFT + (WIDTH - LEFT - 14) * Math.min(1, second / limit);
  const y = (trucks) => TOP + ((HEIGHT - TOP - BOTTOM) * (high - Math.min(trucks, high))) / (high - low);
  const levels = Array.from({ length: Math.floor((high - low) / step) + 1 }, (_, index) => low + index * step);
  const line = `M${x(found[0][0])} ${y(found[0][1])}${found.map(([second, trucks]) => `H${x(second)}V${y(trucks)}`).join("")}H${x(seconds)}`;
  return el(
    "svg.chart", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": t("Number of trucks by search time, in seconds") },
    levels.map((trucks) => [el("line", { x1: LEFT, x2: x(limit), y1: y(trucks), y2: y(trucks) }), el("text", { x: LEFT - 8, y: y(trucks) + 4, "text-anchor": "end" }, trucks)]),
    [0, 0.25, 0.5, 0.75, 1].map((share) => el("text", { x: x(share * limit), y: HEIGHT - 6, "text-anchor": "middle" }, `${number(share * limit)} s`)),
    el("path", { d: line }),
  );
}
