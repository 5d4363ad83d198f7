// Alerts: a depot's incidents, the most pressing first, and one at a time on the map.
import { badge, mark, place, tip } from "../map/base.js";
import { drawTerritories, extent } from "../map/plan.js";
import { noPlanYet } from "../plans/welcome.js";
import { acknowledge, news, refreshAlarm, sound } from "../shell/alarm.js";
import { get, path } from "../shell/api.js";
import { h } from "../shell/dom.js";
import { kindName, severityPill, statusName } from "../shell/labels.js";
import { buttons, empty, rows } from "../shell/parts.js";
import { go, link, may } from "../shell/session.js";
import { moment, t } from "../shell/words.js";
import { incidentPage } from "./incident.js";
import { rulesPage } from "./rules.js";

const PAGE = 100;
const urgency = ({ status, severity }) => (status === "closed" ? 0 : 2 * (severity !== "critical") + (status !== "open"));

export async function alertsPage(view) {
  if (!view.depot) return noPlanYet(view);
  const plan = await get(path`plans/${view.live.version}`, { depot_id: view.depot.id });
  if (view.params.has("incident")) return incidentPage(view, plan, view.params.get("incident"));
  return (view.params.has("rules") ? rulesPage : listPage)(view, plan);
}

async function listPage(view, plan) {
  const [depot, closed, before] = [view.depot.id, view.params.has("closed"), view.params.get("before")];
  const open = (incident) => () => go("alerts", { depot, incident: incident.incident_id });
  drawTerritories(view.layer(), plan);
  view.fit(extent(plan));
  const marks = view.layer();
  let drawn = null;

  async function refresh() {
    const { incidents, next } = await get("incidents", { depot_id: depot, status: closed ? "closed" : ["open", "acknowledged"], limit: PAGE, before });
    const minor = incidents.filter((incident) => incident.status === "open" && incident.severity !== "critical");
    const acknowledgeMinor = view.action(() => Promise.all(minor.map(acknowledge)).finally(refreshAlarm));
    view.show(
      "incidents",
      h("div.heading", {}, h("h1", {}, t("Alerts")), h("a", { href: link("alerts", { depot, rules: "" }) }, t("Areas and margins"))),
      h(
        "div.heading", {},
        h("nav.tabs", {}, h("a", { href: link("alerts", { depot }), "aria-current": !closed && "true" }, t("To deal with")), h("a", { href: link("alerts", { depot, closed: "" }), "aria-current": closed && "true" }, t("Closed ones"))),
        h("label.tick", {}, h("input", { type: "checkbox", checked: sound.isOn(), onchange: (event) => sound.turn(event.target.checked) }), t("Sound")),
      ),
      h("div", {}, may("dispatch") && minor.length > 1 && buttons(h("button", { onclick: acknowledgeMinor }, t("Acknowledge the {count} that are not critical", { count: minor.length })))),
      incidents.length ? rows(incidents.toSorted((a, b) => urgency(a) - urgency(b)).map((incident) => ({
        key: incident.incident_id,
        onclick: open(incident),
        lead: badge(incident.truck_id),
        title: `${incident.truck_id}: ${kindName(incident.kind)}`,
        side: severityPill(incident.severity),
        note: [moment(incident.since, view.depot.timezone), statusName(incident.status), incident.note ?? (incident.ended && t("Over"))].map((text) => text && h("span", {}, text)),
      }))) : nothing(closed),
      next && h("a", { href: view.link({ before: next }) }, t("Older ones")),
    );
    if (drawn === (drawn = incidents.map((incident) => incident.incident_id).join())) return;
    marks.clearLayers();
    for (const incident of incidents) {
      const sign = mark(place(incident.alerts[0]), h(`span.incident.${incident.severity}`, {}, "!"), { zIndexOffset: 2000 });
      tip(sign, `${incident.truck_id}: ${kindName(incident.kind)}`).on("click", open(incident)).addTo(marks);
    }
  }

  news.addEventListener("change", () => refresh().catch(() => {}), { signal: view.signal });
  await refresh();
}

function nothing(closed) {
  if (closed) return empty(t("Nothing has been closed"), t("An incident is kept here, with its note, once someone closes it."));
  return empty(t("All is quiet"), t("A new alert appears here and at the top of every page. If no truck shows on the map today, connect the trackers."), h("a", { href: link("trackers") }, t("Trackers")));
}
