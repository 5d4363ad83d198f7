// The one map, and the marks that several pages put on it.
import { h } from "../shell/dom.js";
import { session } from "../shell/session.js";
import { t } from "../shell/words.js";

let map = null;
let refit = null;
let meridian = 0;

export function theMap() {
  if (map) return map;
  const element = document.getElementById("map");
  element.ariaLabel = t("Map");
  map = L.map(element, { renderer: L.canvas({ tolerance: 4, padding: 0.3 }), zoomControl: false, zoomSnap: 0.25, maxZoom: 18, center: [0, 0], zoom: 2 });
  map.createPane("dots").style.cssText = "z-index: 420; pointer-events: none";
  map.createPane("trails").style.cssText = "z-index: 440; pointer-events: none";
  map.trails = L.svg({ pane: "trails" }); // what moves is kept off the canvas, which is costly to redraw
  map.attributionControl.setPrefix("Leaflet");
  L.control.zoom({ position: "topright", zoomInTitle: t("Zoom in"), zoomOutTitle: t("Zoom out") }).addTo(map);
  L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
  if (session.tile_url) L.tileLayer(session.tile_url, { attribution: h("span", {}, session.tile_credit).innerHTML, className: "tiles" }).addTo(map);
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

/** Places are drawn on the depot's side of longitude 180, and not a world away. */
export const centreOn = ({ lon }) => (meridian = lon);
export const place = ({ lat, lon }) => [lat, lon + 360 * Math.round((meridian - lon) / 360)];
export const flipped = (line) => line.map(([lon, lat]) => place({ lat, lon }));

/** `07` for `main-07`, and `S1` for `main-spare-1`. */
export const shortName = (truckId) => [...truckId.replace(/^.*-spare-/, "S").replace(/^.*-/, "")].slice(0, 4).join("");

/** By its number, so that a territory keeps its colour from plan to plan. Each is dark enough to bear white text. */
export function colourOf(truckId) {
  const index = Number(shortName(truckId));
  return Number.isNaN(index) ? "#4a5560" : `oklch(${index % 2 ? 0.53 : 0.45} 0.14 ${(117 + index * 137.508) % 360})`;
}

export const badge = (truckId) => h("span.badge", { style: { "--ink": colourOf(truckId) }, "aria-hidden": "true" }, shortName(truckId));

/** Leaflet takes a string for markup, so it is only ever given elements. */
export const tip = (layer, text) => layer.bindTooltip(() => h("span", {}, text), { direction: "top", offset: [0, -6] });

export function mark(at, element, options = {}) {
  const icon = L.divIcon({ html: element, className: "mark", iconSize: [0, 0] });
  return L.marker(at, { icon, keyboard: false, ...options });
}

export const spot = (at) => mark(at, h("span.spot", {}), { interactive: false, zIndexOffset: 900 });
export const depotMark = (depot, options) => tip(mark(place(depot), h("span.depot", {}, "⌂"), { zIndexOffset: 500, ...options }), t("Depot"));

/** Pairs of a sample's class and its meaning. Returns a layer. */
export function legend(...entries) {
  const control = L.control({ position: "bottomleft" });
  control.onAdd = () => h("ul.legend", {}, entries.filter(Boolean).map(([sample, text]) => h("li", {}, h(`i.${sample}`, {}), text)));
  return Object.assign(new L.Layer(), { onAdd: (on) => control.addTo(on), onRemove: () => control.remove() });
}
