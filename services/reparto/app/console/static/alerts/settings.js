// A depot's geofence settings: allowed and forbidden areas, and alert thresholds.
import { toLatLng } from "../map/base.js";
import { drawTerritories, extent } from "../map/plan.js";
import { areaKind, drawZone } from "../map/zone.js";
import { ApiError, get, send } from "../shell/api.js";
import { back, buttons, collapsible, field, filePicker, notice, pill, rows, select } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { t } from "../shell/language.js";
import { go, hasScope, session } from "../shell/session.js";
import { toast } from "../shell/view.js";
import { thresholdFields, thresholdValues } from "./thresholds.js";

export async function settingsPage(view, plan) {
  const query = { depot_id: view.depot.id };
  let [areas, settings, described] = await Promise.all([get("watch/areas", query), get("watch/settings", query), get("../openapi.json")]);
  const { properties } = described.components.schemas.WatchSettings;
  drawTerritories(view.layer(), plan);
  const layer = view.layer();
  const editable = hasScope("admin");
  let clicked = null;

  /** `change` is given the areas as they are now, which a colleague may have added to. */
  async function saveAreas(change) {
    await send("PUT", "watch/areas", { type: "FeatureCollection", features: change((await get("watch/areas", query)).features) }, query);
    [areas, clicked] = [await get("watch/areas", query), null];
    draw();
    toast(t("Saved."));
  }

  async function addFile([file]) {
    const added = await file.text().then(JSON.parse).catch(() => null);
    if (!Array.isArray(added?.features)) throw new ApiError(422, t("{file} is not a GeoJSON FeatureCollection.", { file: file.name }));
    await saveAreas((features) => [...features, ...added.features]);
  }

  function addCircle({ target: { elements } }) {
    const geometry = { type: "Point", coordinates: [elements.lon.valueAsNumber, elements.lat.valueAsNumber] };
    return saveAreas((features) => [...features, { type: "Feature", geometry, properties: { kind: elements.kind.value, name: elements.name.value, radius_m: elements.radius.valueAsNumber } }]);
  }

  async function saveSettings({ target }) {
    await send("PUT", "watch/settings", thresholdValues(target), query);
    settings = await get("watch/settings", query);
    toast(t("Saved."));
  }

  function draw() {
    drawZone(layer.clearLayers(), areas);
    if (clicked) L.circleMarker(toLatLng({ lat: clicked.lat, lon: clicked.lng }), { radius: 6, color: "#1c2733" }).addTo(layer);
    const remove = (area) => editable && el("button", { onclick: view.action(() => saveAreas((features) => features.filter((other) => JSON.stringify(other) !== JSON.stringify(area)))) }, t("Remove"));
    const numeric = (name, value, limit) => el("input", { name, type: "number", step: "any", min: -limit, max: limit, value: value?.toFixed(5), required: true });
    view.show(
      "rules",
      back(() => go("alerts"), t("All alerts")),
      el("h1", {}, t("Geofence settings")),
      session.depots.length > 1 && field(t("Depot"), select({}, session.depots.map(({ depot }) => [depot.id, depot.id]), view.depot.id, (depot) => go("alerts", { depot, rules: "" }))),
      el("p.muted", {}, t("A truck may always go to an allowed area, such as a fuel station, and never to a forbidden one.")),
      editable || notice("plain", t("Only an administrator can change these.")),
      rows(areas.features.map((area) => ({ title: area.properties.name || "–", side: remove(area), note: pill(area.properties.kind === "allowed" ? "good" : "bad", areaKind(area.properties.kind)) }))),
      editable && el(
        "form.card", { key: `area ${areas.features.length}`, onsubmit: view.action(addCircle) },
        el("h2", {}, t("Add an area")),
        el("p.muted", {}, t("Click its centre on the map.")),
        el(
          "div.grid", {},
          field(t("Name"), el("input", { name: "name", required: true, maxlength: 200 })),
          field(t("Kind"), select({ name: "kind" }, ["allowed", "forbidden"].map((kind) => [kind, areaKind(kind)]))),
          field(t("Latitude"), numeric("lat", clicked?.lat, 90)),
          field(t("Longitude"), numeric("lon", clicked?.lng, 180)),
          field(t("Radius, m"), el("input", { name: "radius", type: "number", min: 1, value: 300, required: true })),
        ),
        buttons(el("button.primary", {}, t("Add"))),
        filePicker(t("Or add a GeoJSON file"), t("Each feature needs the property “kind”: allowed or forbidden."), { accept: ".geojson,.json" }, view.action(addFile)),
      ),
      collapsible("settings", t("Alert thresholds"), el(
        "form", { onsubmit: view.action(saveSettings) },
        el("fieldset", { disabled: !editable }, thresholdFields(properties, settings), editable && buttons(el("button.primary", {}, t("Save")))),
      )),
    );
  }

  view.onMap("click", (event) => {
    clicked = editable ? event.latlng.wrap() : null;
    draw();
  });
  draw();
  if (editable) view.showMap();
  view.fit(extent(plan));
}
