// A suggestion in words, and on the map.
import { iconMarker, legend, toLatLng, tooltip } from "../map/base.js";
import { table } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { longDate, number, t } from "../shell/language.js";

const isPosition = (suggestion) => suggestion.kind === "position";
const suggestedSpot = ({ suggested_lat: lat, suggested_lon: lon }) => ({ lat, lon });
const minutes = (value) => t("{minutes} min", { minutes: number(value, Number.isInteger(value) ? 0 : 1) });
const distance = (metres) => (metres < 1000 ? `${number(10 * Math.round(metres / 10))}\u00a0m` : `${number(metres / 1000, 1)}\u00a0km`);
const metresBetween = (one, other) => L.latLng(toLatLng(one)).distanceTo(toLatLng(other));

export function headline(suggestion) {
  if (isPosition(suggestion)) return t("Move {distance}", { distance: distance(suggestion.distance_m) });
  return `${number(suggestion.service_minutes)} → ${minutes(suggestion.suggested_minutes)}`;
}

export function evidence(suggestion) {
  const counts = { agreeing: suggestion.agreeing, visits: suggestion.visits.length };
  if (isPosition(suggestion)) {
    return t("On {agreeing} of {visits} visits the truck stood at one spot, {distance} from the position on file.", { ...counts, distance: distance(suggestion.distance_m) });
  }
  const times = suggestion.visits.map((visit) => visit.minutes);
  const params = { ...counts, planned: minutes(suggestion.service_minutes), least: number(Math.min(...times)), most: number(Math.max(...times)) };
  return suggestion.suggested_minutes > suggestion.service_minutes
    ? t("{agreeing} of {visits} visits took longer than the planned {planned}. They took from {least} to {most} min.", params)
    : t("{agreeing} of {visits} visits took less than the planned {planned}. They took from {least} to {most} min.", params);
}

export function visitTable(suggestion) {
  const observed = (visit) => (isPosition(suggestion) ? distance(metresBetween(visit, suggestedSpot(suggestion))) : minutes(Math.round(visit.minutes)));
  return table(
    [t("Date"), t("Truck"), isPosition(suggestion) ? t("From the spot") : t("Stood for")],
    suggestion.visits.toReversed().map((visit) => [longDate(visit.date), visit.truck_id, observed(visit)]),
  );
}

const pin = (at, kind, options) => iconMarker(toLatLng(at), el(`span.suggested.${kind}`, {}), options);

/** Every suggestion at its position on file. Returns the places. */
export function drawAll(group, suggestions, nameOf, onchoose) {
  for (const suggestion of suggestions) {
    tooltip(pin(suggestion, isPosition(suggestion) ? "on-file" : "timed"), `${nameOf(suggestion)}: ${headline(suggestion)}`).on("click", () => onchoose(suggestion)).addTo(group);
  }
  if (suggestions.length) legend(["suggested.on-file", t("Position")], ["suggested.timed", t("Service time")]).addTo(group);
  return suggestions.map(toLatLng);
}

/** The position on file, the suggested one, and where the trucks stood. Returns the places. */
export function drawOne(group, suggestion) {
  const spot = isPosition(suggestion) && suggestedSpot(suggestion);
  if (spot) {
    L.polyline([suggestion, spot].map(toLatLng), { color: "#1c2733", weight: 2, dashArray: "5 5", interactive: false }).addTo(group);
    tooltip(pin(spot, "observed"), t("Suggested position")).addTo(group);
  }
  tooltip(pin(suggestion, "on-file"), t("Position on file")).addTo(group);
  for (const visit of suggestion.visits) tooltip(pin(visit, "stay", { zIndexOffset: 800 }), `${longDate(visit.date)} · ${visit.truck_id}`).addTo(group);
  legend(["suggested.on-file", t("Position on file")], spot && ["suggested.observed", t("Suggested position")], ["suggested.stay", t("Where the truck stood")]).addTo(group);
  return [suggestion, ...suggestion.visits].map(toLatLng);
}
