// A truck's zone, and a depot's allowed and forbidden areas.
import { t } from "../shell/language.js";
import { toLatLng, tooltip } from "./base.js";

const STYLES = {
  zone: { color: "#17703a", weight: 1.5, dashArray: "6 4", fillOpacity: 0.13, interactive: false },
  allowed: { color: "#17703a", weight: 2, fillOpacity: 0.3 },
  forbidden: { color: "#c0231b", weight: 2.5, dashArray: "2 5", fillOpacity: 0.25 },
};

export const areaKind = (kind) => (kind === "allowed" ? t("Allowed") : t("Forbidden"));

export function drawZone(group, collection) {
  return L.geoJSON(collection, {
    style: (feature) => STYLES[feature.properties.kind],
    coordsToLatLng: ([lon, lat]) => L.latLng(toLatLng({ lat, lon })),
    pointToLayer: (feature, at) => L.circle(at, { radius: feature.properties.radius_m }),
    onEachFeature: ({ properties: { kind, name } }, layer) => kind === "zone" || tooltip(layer, [areaKind(kind), name].filter(Boolean).join(": ")),
  }).addTo(group);
}
