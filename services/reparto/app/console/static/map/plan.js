// A plan on the map: its territories, and its customers as dots.
import { el } from "../shell/dom.js";
import { colourOf, depotMarker, iconMarker, shortName, toLatLng, toLatLngs, useColours } from "./base.js";

const NEAR_PX = 14;

export const located = (customers) => customers.filter((customer) => customer.lat != null && (customer.lat || customer.lon));
export const extent = (plan) => [toLatLng(plan.depot), ...plan.territories.flatMap((territory) => toLatLngs(territory.rings.flat()))];

/** With `chosen`, the other territories fade. */
export function drawTerritories(group, plan, { chosen } = {}) {
  useColours(plan);
  const members = Map.groupBy(located(plan.customers), (customer) => plan.assignments[customer.customer_id]);
  for (const { territory_id: id, rings } of plan.territories) {
    const faded = chosen && chosen !== id;
    const style = { color: colourOf(id), weight: faded ? 0.6 : 1.4, opacity: faded ? 0.35 : 0.75, fillOpacity: faded ? 0.04 : 0.12 };
    L.polygon(rings.map(toLatLngs), { ...style, interactive: false }).addTo(group);
    const name = el("span.territory", { class: faded && "faded", style: { "--fill": colourOf(id) } }, shortName(id));
    iconMarker(labelPosition(rings, members.get(id) ?? []), name, { interactive: false, zIndexOffset: -1000 }).addTo(group);
  }
  depotMarker(plan.depot).addTo(group);
}

/** The plan's customers, in the colours of the territories that were drawn last. A pin counts before an assignment. */
export function customerDots(plan, isRinged) {
  const trucks = new Map(Object.entries({ ...plan.assignments, ...plan.pins }));
  const placed = located(plan.customers).filter(({ customer_id: id }) => trucks.has(id));
  return new Dots(placed.map(({ customer_id: id, lat, lon }) => ({ id, lat, lon, colour: colourOf(trucks.get(id)), ringed: isRinged(id) })));
}

export function drawOutlines(group, plan) {
  const lines = plan.territories.flatMap((territory) => territory.rings.map(toLatLngs));
  L.polyline(lines, { color: "#1c2733", weight: 1.5, dashArray: "5 5", interactive: false }).addTo(group);
}

/** The centroid may lie outside a concave territory; the customer nearest to it cannot. */
function labelPosition(rings, members) {
  const centre = L.PolyUtil.polygonCenter(toLatLngs(rings[0]), L.CRS.EPSG3857);
  const away = (customer) => centre.distanceTo(toLatLng(customer));
  return members.length ? toLatLng(members.reduce((best, customer) => (away(customer) < away(best) ? customer : best))) : centre;
}

/** Tens of thousands of dots, painted on tiles, since a Leaflet layer for each would be slow. A dot is `{lat, lon, colour, ringed}`. */
export const Dots = L.GridLayer.extend({
  initialize(dots) {
    L.setOptions(this, { pane: "dots", tileSize: 512, noWrap: true });
    this.dots = dots.map((dot) => ({ dot, point: L.CRS.EPSG3857.latLngToPoint(L.latLng(toLatLng(dot)), 0) }));
  },

  createTile({ x, y, z }) {
    const size = this.options.tileSize;
    const tile = el("canvas", { width: size * devicePixelRatio, height: size * devicePixelRatio });
    const context = tile.getContext("2d");
    const radius = Math.min(5, Math.max(1.3, 0.6 * (z - 7.5)));
    context.scale(devicePixelRatio, devicePixelRatio);
    for (const { dot, point } of this.dots) {
      const [left, top] = [point.x * 2 ** z - x * size, point.y * 2 ** z - y * size];
      if (Math.min(left, top) < -10 || Math.max(left, top) > size + 10) continue;
      context.beginPath();
      context.arc(left, top, radius + (dot.ringed ? 1.5 : 0), 0, 2 * Math.PI);
      context.fillStyle = dot.ringed ? "#fff" : dot.colour;
      context.fill();
      if (dot.ringed) Object.assign(context, { strokeStyle: dot.colour, lineWidth: 1.5 }).stroke();
    }
    return tile;
  },

  /** The dots whose `[lat, lng]` passes the test. */
  within(isInside) {
    return this.dots.map(({ dot }) => dot).filter((dot) => isInside(toLatLng(dot)));
  },

  /** The dot under a click, if any. */
  near(latlng) {
    const at = L.CRS.EPSG3857.latLngToPoint(latlng, 0);
    const nearest = this.dots.reduce((best, each) => (best && at.distanceTo(best.point) <= at.distanceTo(each.point) ? best : each), null);
    return nearest && at.distanceTo(nearest.point) * 2 ** this._map.getZoom() < NEAR_PX ? nearest.dot : null;
  },
});
