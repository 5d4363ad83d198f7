// A day's routes on the map.
import { customerName } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { colourOf, iconMarker, toLatLng, toLatLngs, tooltip } from "./base.js";

const MAX_NUMBERED_ROUTES = 2; // with more routes than this, the stop numbers would overlap
const STOP_WIDTH_PX = 20; // the stops of one customer stand side by side

/** The line follows the roads where their geometry is known, and is straight elsewhere. It passes the depot between trips. */
export function routeLine(depot, route) {
  const visits = route.stops.flatMap((stop, index) => (index && stop.trip !== route.stops[index - 1].trip ? [depot, stop] : [stop]));
  const places = [depot, ...visits, depot].map(toLatLng);
  return places.slice(1).flatMap((end, leg) => [places[leg], ...toLatLngs(route.geometry?.[leg] ?? []), end]);
}

/** The stops of the `chosen` trucks are numbered, and the other routes fade. A stop that is done is hollow. */
export function drawRoutes(group, depot, routes, chosen, onclick) {
  for (const route of routes) {
    const [colour, picked] = [colourOf(route.truck_id), chosen.includes(route.truck_id)];
    const opacity = picked ? 0.95 : chosen.length ? 0.18 : 0.6;
    L.polyline(routeLine(depot, route), { color: colour, weight: picked ? 2.5 : 1.2, opacity, interactive: false }).addTo(group);
    for (const [index, stop] of route.stops.entries()) {
      const done = stop.status === "left";
      const failed = stop.outcomes.some((outcome) => outcome.status === "failed");
      const earlier = route.stops.slice(0, index).filter((other) => other.customer_id === stop.customer_id && other.place_id === stop.place_id).length;
      const dot = picked && chosen.length <= MAX_NUMBERED_ROUTES
        ? iconMarker(toLatLng(stop), el("span.stop", { class: failed ? "failed" : done && "done", style: { "--fill": colour, "margin-left": `${earlier * STOP_WIDTH_PX}px` } }, index + 1))
        : failed ? iconMarker(toLatLng(stop), el("span.stop.failed.small", {}, "✕")) : L.circleMarker(toLatLng(stop), { radius: 3, color: colour, weight: 1.2, opacity: opacity * 1.6, fillColor: done ? "#fff" : colour, fillOpacity: opacity * 1.6, bubblingMouseEvents: false });
      tooltip(dot, customerName(stop)).on("click", () => onclick?.(route.truck_id, stop.customer_id)).addTo(group);
    }
  }
}
