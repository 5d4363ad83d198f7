// A day's routes on the map.
import { h } from "../shell/dom.js";
import { customerName } from "../shell/parts.js";
import { colourOf, flipped, mark, place, tip } from "./base.js";

const MOST_NUMBERED = 2; // routes; the numbers of more would hide each other

/** Along the roads where they are known, and straight where not. */
export function routeLine(depot, route) {
  const places = [depot, ...route.stops, depot].map(place);
  return places.slice(1).flatMap((end, leg) => [places[leg], ...flipped(route.geometry?.[leg] ?? []), end]);
}

/** The stops of the `chosen` trucks are numbered, and the other routes fade. A stop that is done is hollow. */
export function drawRoutes(group, depot, routes, chosen, onclick) {
  for (const route of routes) {
    const [colour, picked] = [colourOf(route.truck_id), chosen.includes(route.truck_id)];
    const opacity = picked ? 0.95 : chosen.length ? 0.18 : 0.6;
    L.polyline(routeLine(depot, route), { color: colour, weight: picked ? 2.5 : 1.2, opacity, interactive: false }).addTo(group);
    for (const [index, stop] of route.stops.entries()) {
      const done = stop.status === "left";
      const dot = picked && chosen.length <= MOST_NUMBERED
        ? mark(place(stop), h("span.stop", { class: done && "done", style: { "--ink": colour } }, index + 1))
        : L.circleMarker(place(stop), { radius: 3, color: colour, weight: 1.2, opacity: opacity * 1.6, fillColor: done ? "#fff" : colour, fillOpacity: opacity * 1.6, bubblingMouseEvents: false });
      tip(dot, customerName(stop)).on("click", () => onclick?.(route.truck_id, stop.customer_id)).addTo(group);
    }
  }
}
