// What a depot's geofence has learned from the tracks, and the means to erase it.
import { legend, toLatLng } from "../map/base.js";
import { drawFamiliar, placeText } from "../map/familiar.js";
import { drawTerritories, extent } from "../map/plan.js";
import { get, send } from "../shell/api.js";
import { back, buttons, empty, field, figures, notice, pill, rows, select } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { number, percent, t } from "../shell/language.js";
import { go, hasScope, session } from "../shell/session.js";
import { toast } from "../shell/view.js";

const PLACE_M = 300; // a circle of this radius holds all the stays of one place

export async function familiarPage(view, plan) {
  const query = { depot_id: view.depot.id };
  let [learned, circle] = [await get("watch/familiar", query), null];
  drawTerritories(view.layer(), plan);
  const [layer, chosen] = [view.layer(), view.layer()];
  view.layer().addLayer(legend(["familiar-road", t("Familiar road")], ["familiar-place", t("Familiar place")]));

  async function erase(question, ...request) {
    if (!confirm(question)) return;
    [learned, circle] = [await send(...request, query), null];
    drawFamiliar(layer.clearLayers(), learned);
    draw();
    toast(t("Erased."));
  }
  const eraseCircle = (where) => erase(t("Erase what has been learned within {metres} m of this place?", { metres: number(where.radius_m) }), "POST", "watch/familiar/erase", where);
  const eraseAll = () => erase(t("Erase all familiar roads and places of this depot? Warnings will be more frequent until they have been learned again."), "DELETE", "watch/familiar", undefined);

  function destinationRow(place) {
    const { lat, lon } = place;
    const show = el("button", { onclick: () => (view.showMap(), view.fit([toLatLng(place)], 15)) }, t("Show on the map"));
    const remove = hasScope("dispatch") && el("button", { onclick: view.action(() => eraseCircle({ lat, lon, radius_m: PLACE_M })) }, t("Erase"));
    return { key: `${lat} ${lon}`, title: place.destination_of.join(", "), side: place.marked && pill("good", t("Marked by a person")), note: [el("span", {}, placeText(place)), buttons(show, remove)] };
  }

  function circleForm() {
    const oninput = ({ target }) => target.checkValidity() && ((circle.radius_m = target.valueAsNumber), drawCircle());
    return el(
      "form.card", { key: "circle", onsubmit: view.action(() => eraseCircle(circle)) },
      el("h2", {}, t("Erase an area")),
      el("p.muted", {}, t("Click its centre on the map.")),
      circle && [field(t("Radius, m"), el("input", { name: "radius", type: "number", min: 1, max: 100_000, value: circle.radius_m, required: true, oninput })), buttons(el("button.primary", {}, t("Erase this area")))],
    );
  }

  function drawCircle() {
    chosen.clearLayers();
    if (circle) L.circle(toLatLng(circle), { radius: circle.radius_m, color: "#c0231b", weight: 2, interactive: false }).addTo(chosen);
  }

  function draw() {
    const [destinations, isEmpty] = [learned.places.filter((place) => place.destination_of.length), !learned.places.length && !learned.roads.coordinates.length];
    drawCircle();
    view.show(
      "familiar",
      back(() => go("alerts"), t("All alerts")),
      el("h1", {}, t("Familiar roads and places")),
      session.depots.length > 1 && field(t("Depot"), select({}, session.depots.map(({ depot }) => [depot.id, depot.id]), view.depot.id, (depot) => go("alerts", { depot, familiar: "" }))),
      isEmpty ? empty(t("Nothing has been learned yet"), t("Each truck's track is learned once its day is over, apart from incidents that have not been resolved as harmless.")) : [
        el("p.muted", {}, t("Driving away from the route counts for less on these roads, and for more on any other. A truck may stand at these places for as long as is usual there.")),
        figures([t("Truck-days learned"), number(learned.truck_days)], [t("New driving on familiar roads"), percent(learned.coverage)], [t("Places"), number(learned.places.length)]),
        learned.trust === 0 && notice("plain", t("The roads do not yet cover enough of the driving to count as evidence. The places already do.")),
        learned.usual_gap_minutes > 0 && notice("warn", t("This depot's trackers often fall silent on the road, so a lost signal is reported only after {minutes} min.", { minutes: learned.usual_gap_minutes })),
        destinations.length > 0 && [el("h2", {}, t("Places that trucks may drive to")), rows(destinations.map(destinationRow))],
        hasScope("dispatch") && circleForm(),
        hasScope("admin") && buttons(el("button", { onclick: view.action(eraseAll) }, t("Erase everything"))),
      ],
    );
  }

  view.onMap("click", ({ latlng }) => {
    const { lat, lng: lon } = latlng.wrap();
    circle = hasScope("dispatch") ? { lat, lon, radius_m: circle?.radius_m ?? 500 } : null;
    draw();
  });
  drawFamiliar(layer, learned);
  draw();
  view.showMap();
  view.fit([...extent(plan), ...learned.places.map(toLatLng)]);
}
