// Alerts: a depot's incidents, the most urgent first, and one at a time on the map.
import { badge, iconMarker, toLatLng, tooltip } from "../map/base.js";
import { drawTerritories, extent } from "../map/plan.js";
import { noPlanYet } from "../plans/welcome.js";
import { driverText } from "../roster/truck.js";
import { acknowledge, incidentEvents, refreshAlarm, sound } from "../shell/alarm.js";
import { get, path } from "../shell/api.js";
import { buttons, empty, rows } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { kindName, severityPill, statusName } from "../shell/labels.js";
import { dateTime, t } from "../shell/language.js";
import { go, hasScope, link } from "../shell/session.js";
import { incidentPage } from "./incident.js";
import { settingsPage } from "./settings.js";

const PAGE_SIZE = 100;
const urgency = ({ status, severity }) => (status === "closed" ? 0 : 2 * (severity !== "critical") + (status !== "open"));

export async function alertsPage(view) {
  if (!view.depot) return noPlanYet(view);
  const plan = await get(path`plans/${view.live.version}`, { depot_id: view.depot.id });
  if (view.params.has("incident")) return incidentPage(view, plan, view.params.get("incident"));
  return (view.params.has("rules") ? settingsPage : listPage)(view, plan);
}

async function listPage(view, plan) {
  const [depot, closed, before] = [view.depot.id, view.params.has("closed"), view.params.get("before")];
  const open = (incident) => () => go("alerts", { depot, incident: incident.incident_id });
  drawTerritories(view.layer(), plan);
  view.fit(extent(plan));
  const markers = view.layer();
  let drawn = null;

  async function refresh() {
    const { incidents, next } = await get("incidents", { depot_id: depot, status: closed ? "closed" : ["open", "acknowledged"], limit: PAGE_SIZE, before });
    const minor = incidents.filter((incident) => incident.status === "open" && incident.severity !== "critical");
    const acknowledgeMinor = view.action(() => Promise.all(minor.map(acknowledge)).finally(refreshAlarm));
    view.show(
      "incidents",
      el("div.heading", {}, el("h1", {}, t("Alerts")), el("a", { href: link("alerts", { depot, rules: "" }) }, t("Geofence settings"))),
      el(
        "div.heading", {},
        el("nav.tabs", {}, el("a", { href: link("alerts", { depot }), "aria-current": !closed && "true" }, t("Open incidents")), el("a", { href: link("alerts", { depot, closed: "" }), "aria-current": closed && "true" }, t("Resolved incidents"))),
        el("label.checkbox", {}, el("input", { type: "checkbox", checked: sound.isOn(), onchange: (event) => sound.setOn(event.target.checked) }), t("Sound")),
      ),
      el("div", {}, hasScope("dispatch") && minor.length > 1 && buttons(el("button", { onclick: acknowledgeMinor }, t("Acknowledge {count} non-critical incidents", { count: minor.length })))),
      incidents.length ? rows(incidents.toSorted((a, b) => urgency(a) - urgency(b)).map((incident) => ({
        key: incident.incident_id,
        onclick: open(incident),
        lead: badge(incident.truck_id),
        title: `${incident.truck_id}: ${kindName(incident.kind)}`,
        side: severityPill(incident.severity),
        note: [dateTime(incident.since, view.depot.timezone), statusName(incident.status), incident.note ?? (incident.ended && t("Ended")), driverText(incident)].map((text) => text && el("span", {}, text)),
      }))) : emptyList(closed),
      next && el("a", { href: view.link({ before: next }) }, t("Older incidents")),
    );
    if (drawn === (drawn = incidents.map((incident) => incident.incident_id).join())) return;
    markers.clearLayers();
    for (const incident of incidents) {
      const icon = iconMarker(toLatLng(incident.alerts[0]), el(`span.incident.${incident.severity}`, {}, "!"), { zIndexOffset: 2000 });
      tooltip(icon, `${incident.truck_id}: ${kindName(incident.kind)}`).on("click", open(incident)).addTo(markers);
    }
  }

  incidentEvents.addEventListener("change", () => refresh().catch(() => {}), { signal: view.signal });
  await refresh();
}

function emptyList(closed) {
  if (closed) return empty(t("No resolved incidents"), t("Resolved incidents are listed here with their notes."));
  return empty(t("No open incidents"), t("A new alert appears here and at the top of every page. If no truck shows on the map today, connect the trackers."), el("a", { href: link("trackers") }, t("Trackers")));
}
