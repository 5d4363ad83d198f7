// Two assignments side by side: their figures, and two maps that move together.
import { centreOn, createMap } from "../map/base.js";
import { customerDots, drawTerritories, extent } from "../map/plan.js";
import { table } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { t } from "../shell/language.js";

/** A row of figures is `[name, values, format]`. One that no side has is left out. */
export function figureTable(titles, ...rows) {
  const known = rows.filter((row) => row && row[1].some((value) => value != null));
  const text = (value, format) => (value == null ? "–" : format(value));
  const difference = ([one, other], format) => (one == null || other == null || format(one) === format(other) ? "" : `${other > one ? "+" : "−"}${format(Math.abs(other - one))}`);
  const isPair = titles.length > 1;
  return table(["", ...titles, ...(isPair ? [t("Difference")] : [])], known.map(([name, values, format]) => [name, ...values.map((value) => text(value, format)), ...(isPair ? [difference(values, format)] : [])]));
}

/** Each side has a `plan`, a `heading`, and perhaps `actions` and `ringed` customers. The screen is drawn once, since it holds maps. */
export function showSideBySide(view, above, sides, below) {
  if (view.signal.aborted) return;
  view.withoutMap();
  view.show("side by side", el(
    "div.beside", {}, above,
    el("div.sides", {}, sides.map((side) => el("section", {}, side.heading, el("div.side-map", { role: "group" }), side.actions))),
    below,
  ));
  centreOn(sides[0].plan.depot);
  const maps = [...document.querySelectorAll(".side-map")].map((element, index) => {
    const [map, { plan, ringed }] = [createMap(element), sides[index]];
    map.fitBounds(sides.flatMap((side) => extent(side.plan)), { animate: false });
    drawTerritories(map, plan);
    customerDots(plan, (id) => ringed?.has(id)).addTo(map);
    view.signal.addEventListener("abort", () => map.remove());
    return map;
  });
  let isFollowing = false;
  for (const map of maps) {
    map.on("move", () => {
      if (isFollowing) return;
      isFollowing = true;
      for (const other of maps) if (other !== map) other.setView(map.getCenter(), map.getZoom(), { animate: false });
      isFollowing = false;
    });
  }
}
