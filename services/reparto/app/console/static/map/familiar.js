// The roads and places that the geofence has learned.
import { plural, t } from "../shell/language.js";
import { toLatLng, toLatLngs, tooltip } from "./base.js";

const COLOUR = "#6b4fbb";

export function placeText(place) {
  return [
    plural("Trucks stood here on {count} day", "Trucks stood here on {count} days", { count: place.truck_days }),
    t("Up to {minutes} min is usual", { minutes: place.usual_minutes }),
    place.silent_minutes > 0 && t("Trackers fall silent from here for up to {minutes} min", { minutes: place.silent_minutes }),
  ].filter(Boolean).join(" · ");
}

/** A place that trucks may drive to, although it is on no route, gets a larger dot. */
export function drawFamiliar(group, { roads, places }) {
  L.polyline(roads.coordinates.map(toLatLngs), { color: COLOUR, weight: 1.5, opacity: 0.55, interactive: false }).addTo(group);
  for (const place of places) {
    const radius = place.destination_of.length ? 8 : 3.5;
    tooltip(L.circleMarker(toLatLng(place), { radius, color: "#fff", weight: 1, fillColor: COLOUR, fillOpacity: 1 }), placeText(place)).addTo(group);
  }
}
