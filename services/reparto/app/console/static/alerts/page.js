// Alerts: the incidents of every depot, the most urgent first, and one at a time on the map.
import { badge, depotMarker, iconMarker, toLatLng, tooltip } from "../map/base.js";
import { drawTerritories, extent } from "../map/plan.js";
import { onWeekday, weekdayOf } from "../plans/weekdays.js";
import { noPlanYet } from "../plans/welcome.js";
import { driverText } from "../roster/truck.js";
import { acknowledge, alarmingIncidents, incidentEvents, refreshAlarm, sound } from "../shell/alarm.js";
import { get, path } from "../shell/api.js";
import { back, buttons, empty, rows } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { incidentStatus, severityPill } from "../shell/labels.js";
import { dateTime, t } from "../shell/language.js";
import { go, hasScope, link, liveDepot, session } from "../shell/session.js";
import { channelsPage } from "./channels.js";
import { familiarPage } from "./familiar.js";
import { headlineAlert, incidentTitle, outcomeName } from "./headline.js";
import { incidentPage } from "./incident.js";
import { settingsPage } from "./settings.js";

const PAGE_SIZE = 100;
const urgency = ({ alarm_id: alarm, status, severity }) => (alarm ? -1 : 2 * (severity !== "critical") + (status !== "open"));
const open = (incident) => () => go("alerts", { depot: incident.depot_id, incident: incident.incident_id });
const livePlan = async (view) => onWeekday(await get(path`plans/${view.live.version}`, { depot_id: view.depot.id }), weekdayOf(view.live.today));

export async function alertsPage(view) {
  if (!view.depot) return noPlanYet(view);
  if (view.params.has("incident")) return incidentPage(view, await livePlan(view), view.params.get("incident"));
  if (view.params.has("channels")) return channelsPage(view);
  if (view.params.has("familiar")) return familiarPage(view, await livePlan(view));
  if (view.params.has("rules")) return settingsPage(view, await livePlan(view));
  return listPage(view);
}

/** Draws the territories of a single depot, or else a marker for each. Returns the places to keep in view. */
async function drawDepots(view) {
  const [layer, depots] = [view.layer(), session.depots.map(({ depot }) => depot)];
  if (depots.length > 1) {
    for (const depot of depots) tooltip(depotMarker(depot).unbindTooltip(), depot.id).addTo(layer);
    return depots.map(toLatLng);
  }
  const plan = await livePlan(view);
  drawTerritories(layer, plan);
  return extent(plan);
}

async function listPage(view) {
  const [truck, before] = [view.params.get("truck"), view.params.get("before")];
  const list = truck ? "truck" : view.params.has("closed") ? "closed" : "open";
  const query = { truck_id: truck, status: { open: ["open", "acknowledged"], closed: "closed" }[list], limit: PAGE_SIZE, before };
  const [places, markers] = [await drawDepots(view), view.layer()];
  let [page, drawn, lastSent] = [null, null, 0];

  function draw() {
    // Whatever the banner shows is listed, even if it is on another page or this one is out of date.
    const alarming = list === "open" ? alarmingIncidents() : [];
    const incidents = [...alarming, ...page.incidents.filter(({ incident_id: id }) => !alarming.some((each) => each.incident_id === id))];
    if (list === "open") incidents.sort((a, b) => urgency(a) - urgency(b));
    view.show(
      "incidents",
      truck ? [back(() => go("alerts"), t("All alerts")), el("h1", {}, badge(truck), t("Alert history of {truck}", { truck }))] : heading(view, list, incidents),
      incidents.length ? rows(incidents.map(incidentRow)) : emptyList(list),
      page.next && el("a", { href: view.link({ before: page.next }) }, t("Older incidents")),
    );
    const alerts = incidents.map(headlineAlert);
    if (drawn === null) view.fit([...places, ...alerts.map(toLatLng)]);
    if (drawn === (drawn = alerts.map((alert) => alert.alert_id).join())) return;
    markers.clearLayers();
    for (const [index, incident] of incidents.entries()) {
      const icon = el(`span.incident.${incident.severity}`, {}, incident.severity === "info" ? "i" : "!");
      tooltip(iconMarker(toLatLng(alerts[index]), icon, { zIndexOffset: incident.severity === "critical" ? 3000 : 2000 }), incidentTitle(incident)).on("click", open(incident)).addTo(markers);
    }
  }

  async function refresh() {
    const sequence = ++lastSent;
    if (page) draw();
    const latest = await get("incidents", query);
    if (page && sequence < page.sequence) return;
    page = { ...latest, sequence };
    draw();
  }

  incidentEvents.addEventListener("change", () => refresh().catch(() => {}), { signal: view.signal });
  await refresh();
}

function heading(view, list, incidents) {
  const minor = incidents.filter((incident) => incident.status === "open" && incident.severity !== "critical");
  const acknowledgeMinor = view.action(() => Promise.all(minor.map(acknowledge)).finally(refreshAlarm));
  const tab = (name, params, text) => el("a", { href: link("alerts", params), "aria-current": list === name && "true" }, text);
  return [
    el("div.heading", {}, el("h1", {}, t("Alerts")), el("span.meta", {}, el("a", { href: link("alerts", { depot: view.depot.id, rules: "" }) }, t("Geofence settings")), el("a", { href: link("alerts", { depot: view.depot.id, familiar: "" }) }, t("Familiar roads and places")), hasScope("admin") && el("a", { href: link("alerts", { channels: "" }) }, t("Notifications")))),
    el(
      "div.heading", {},
      el("nav.tabs", {}, tab("open", {}, t("Open incidents")), tab("closed", { closed: "" }, t("Resolved incidents"))),
      el("label.checkbox", {}, el("input", { type: "checkbox", checked: sound.isOn(), onchange: (event) => sound.setOn(event.target.checked) }), t("Sound")),
    ),
    el("div", {}, hasScope("dispatch") && minor.length > 1 && buttons(el("button", { onclick: acknowledgeMinor }, t("Acknowledge {count} non-critical incidents", { count: minor.length })))),
  ];
}

function incidentRow(incident) {
  const notes = [
    session.depots.length > 1 && t("Depot {depot}", { depot: incident.depot_id }),
    dateTime(headlineAlert(incident).time, liveDepot(incident.depot_id)?.depot.timezone),
    incidentStatus(incident),
    outcomeName(incident.outcome),
    incident.status !== "closed" && incident.ended && t("Ended"),
    driverText(incident),
  ];
  const note = incident.note ?? incident.draft_note?.text;
  return {
    key: incident.incident_id,
    onclick: open(incident),
    lead: badge(incident.truck_id),
    title: incidentTitle(incident),
    side: severityPill(incident.severity),
    note: [notes.map((text) => text && el("span", {}, text)), note && el("span.excerpt", {}, note)],
  };
}

function emptyList(list) {
  if (list === "truck") return empty(t("No alerts for this truck"), t("Every alert of the truck is listed here, including those that need no attention."));
  if (list === "closed") return empty(t("No resolved incidents"), t("Resolved incidents are listed here with their notes."));
  return empty(t("No open incidents"), t("A new alert appears here, and a critical one also at the top of every page. If no truck shows on the map today, connect the trackers."), el("a", { href: link("trackers") }, t("Trackers")));
}
