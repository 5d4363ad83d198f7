// The shared map, and the markers that several pages put on it.
import { el } from "../shell/dom.js";
import { t } from "../shell/language.js";
import { session } from "../shell/session.js";
import { addStreetMap } from "./streets.js";

const SPARE_COLOUR = "#4a5560";

let map = null;
let refit = null;
let meridian = 0;
const shownColours = new Map();
addEventListener("hashchange", () => shownColours.clear());

export function createMap(element) {
  element.ariaLabel = t("Map");
  const made = L.map(element, { renderer: L.canvas({ tolerance: 4, padding: 0.3 }), zoomControl: false, zoomSnap: 0.25, maxZoom: 18, center: [0, 0], zoom: 2 });
  made.createPane("dots").style.cssText = "z-index: 420; pointer-events: none";
  made.createPane("trails").style.cssText = "z-index: 440; pointer-events: none";
  made.trails = L.svg({ pane: "trails" }); // what moves is kept off the canvas, which is costly to redraw
  made.attributionControl.setPrefix("Leaflet");
  L.control.zoom({ position: "topright", zoomInTitle: t("Zoom in"), zoomOutTitle: t("Zoom out") }).addTo(made);
  L.control.scale({ imperial: false, position: "bottomright" }).addTo(made);
  addStreetMap(made);
  return made;
}

export function getMap() {
  if (map) return map;
  const element = document.getElementById("map");
  map = createMap(element);
  map.on("movestart", () => (refit = null));
  new ResizeObserver(() => {
    map.invalidateSize({ pan: false });
    refit?.();
  }).observe(element);
  return map;
}

/** The places stay in view when the map changes size, until someone moves it. */
export function keepInView(places, maxZoom) {
  const margin = Math.min(36, map.getSize().y / 16);
  map.fitBounds(places, { padding: [margin, margin], maxZoom, animate: false });
  refit = () => keepInView(places, maxZoom);
}

/** Points are drawn on the depot's side of the antimeridian. */
export const centreOn = ({ lon }) => (meridian = lon);
export const toLatLng = ({ lat, lon }) => [lat, lon + 360 * Math.round((meridian - lon) / 360)];
export const toLatLngs = (line) => line.map(([lon, lat]) => toLatLng({ lat, lon }));

/** `07` for `main-07`, and `S1` for `main-spare-1`. */
export const shortName = (truckId) => [...truckId.replace(/^.*-spare-/, "S").replace(/^.*-/, "")].slice(0, 4).join("");

/** Until another page opens, this plan's colours replace those of its depot's live plan. */
export function useColours(plan) {
  for (const { territory_id: id, colour } of plan.fleet ?? plan.territories) shownColours.set(id, colour);
}

/** The server chooses the colours, so that sheets and reports have the same. Each is dark enough for white text. */
export const colourOf = (truckId) => shownColours.get(truckId) ?? session.depots.find(({ colours }) => Object.hasOwn(colours, truckId))?.colours[truckId] ?? SPARE_COLOUR;

export const badge = (truckId) => el("span.badge", { style: { "--fill": colourOf(truckId) }, "aria-hidden": "true" }, shortName(truckId));

/** Leaflet treats a string as HTML, so it is only given elements. */
export const tooltip = (layer, text) => layer.bindTooltip(() => el("span", {}, text), { direction: "top", offset: [0, -6] });

export function iconMarker(at, element, options = {}) {
  const icon = L.divIcon({ html: element, className: "marker", iconSize: [0, 0] });
  return L.marker(at, { icon, keyboard: false, ...options });
}

export const highlight = (at) => iconMarker(at, el("span.highlight", {}), { interactive: false, zIndexOffset: 900 });
export const depotMarker = (depot, options) => tooltip(iconMarker(toLatLng(depot), el("span.depot", {}, "⌂"), { zIndexOffset: 500, ...options }), t("Depot"));

/** Each entry is a swatch's CSS class and its label. Returns a layer. */
export function legend(...entries) {
  const control = L.control({ position: "bottomleft" });
  control.onAdd = () => el("ul.legend", {}, entries.filter(Boolean).map(([sample, text]) => el("li", {}, el(`i.${sample}`, {}), text)));
  return Object.assign(new L.Layer(), { onAdd: (on) => control.addTo(on), onRemove: () => control.remove() });
}
