// One incident: the truck's track against its allowed zone, and the security desk's actions.
import { badge, iconMarker, legend, toLatLng, tooltip } from "../map/base.js";
import { drawTerritories } from "../map/plan.js";
import { Trucks } from "../map/trucks.js";
import { drawZone } from "../map/zone.js";
import { phoneLink } from "../roster/phone.js";
import { driverText } from "../roster/truck.js";
import { refreshAlarm } from "../shell/alarm.js";
import { get, path, send } from "../shell/api.js";
import { back, buttons, field, figures, notice, rows } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { kindName, severityPill, stateName, statusName } from "../shell/labels.js";
import { clock, dateTime, longDate, number, t, translated } from "../shell/language.js";
import { go, hasScope, link, session } from "../shell/session.js";

const POLL_MS = 1500;
const LEAD_UP_MS = 15 * 60_000; // how much of the track before the incident the map opens on

export async function incidentPage(view, plan, id) {
  let incident = await get(path`incidents/${id}`);
  const { truck_id: truckId, date } = incident;
  let [truck, drawn, unsent] = [null, null, ""];
  drawTerritories(view.layer(), plan, { chosen: truckId });
  const [layer, trucks] = [view.layer(), new Trucks(view)];
  view.layer().addLayer(legend(["zone", t("Allowed zone")], ["line", t("GPS track")], ["incident-track", t("During the incident")]));

  async function act(step, body) {
    incident = await send("POST", path`incidents/${id}/${step}`, body).catch((error) => {
      if (error.status !== 409) throw error;
      return get(path`incidents/${id}`); // someone else has resolved it
    });
    if (incident.note === unsent) unsent = "";
    draw();
    await refreshAlarm();
  }
  const draw = () => view.show("incident", incidentScreen(view, incident, truck, { act, unsent, onnote: ({ target }) => (unsent = target.value) }));

  async function refresh() {
    const [latest, fleet] = await Promise.all([get(path`incidents/${id}`), get("trucks", { date, depot_id: incident.depot_id })]);
    if (latest.actions.length >= incident.actions.length) incident = latest;
    truck = fleet.trucks.find((each) => each.truck_id === truckId);
    draw();
    const shown = JSON.stringify([truck?.position, incident.alerts.length]);
    if (shown === drawn) return;
    const [zone, { fixes }] = await Promise.all([get(path`trucks/${truckId}/zone`, { date }), get(path`trucks/${truckId}/track`, { date })]);
    drawZone(layer.clearLayers(), zone);
    const near = drawTrail(layer, incident, fixes.length ? fixes : incident.alerts.flatMap((alert) => alert.fixes));
    trucks.draw(truck ? [{ ...truck, trail: [] }] : []);
    if (!drawn) view.fit([...near, ...incident.alerts].map(toLatLng), 13);
    drawn = shown;
  }
  await view.poll(POLL_MS, refresh);
}

/** Returns the pings during the incident and shortly before it. */
function drawTrail(layer, incident, fixes) {
  const [since, ended] = [Date.parse(incident.since), incident.ended ? Date.parse(incident.ended) : Infinity];
  const from = (start) => fixes.filter((fix) => start <= Date.parse(fix.time) && Date.parse(fix.time) <= ended);
  L.polyline(fixes.map(toLatLng), { color: "#1c2733", weight: 2, interactive: false }).addTo(layer);
  L.polyline(from(since).map(toLatLng), { color: "#c0231b", weight: 5, interactive: false }).addTo(layer);
  for (const alert of incident.alerts) {
    const icon = iconMarker(toLatLng(alert), el(`span.incident.${alert.severity}`, {}, alert.kind === "returned" ? "✓" : "!"), { zIndexOffset: 2000 });
    tooltip(icon, `${clock(alert.time)} · ${kindName(alert.kind)}`).addTo(layer);
  }
  return from(since - LEAD_UP_MS);
}

function incidentScreen(view, incident, truck, { act, unsent, onnote }) {
  const { truck_id: truckId, depot_id: depot, date, status } = incident;
  const last = truck?.position ?? incident.alerts.at(-1);
  const by = localStorage.getItem("reparto.name");
  const who = (form) => {
    if (!form.by) return null; // the server records the token's name
    localStorage.setItem("reparto.name", form.by.value.trim());
    return form.by.value.trim() || null;
  };
  return [
    back(() => go("alerts", { depot }), t("All alerts")),
    el("div.heading", {}, el("h1", {}, badge(truckId), kindName(incident.kind)), severityPill(incident.severity)),
    el("p.muted.meta", {}, el("a", { href: link("today", { depot, date, truck: truckId }) }, truckId), el("span", {}, longDate(date)), el("strong", {}, statusName(status))),
    driverLine(incident),
    figures(
      [t("Since"), clock(incident.since)],
      [t("Ended"), incident.ended ? clock(incident.ended) : t("Not yet")],
      truck?.position && [t("Outside the zone, km"), number(truck.outside_km, 1), truck.outside_km > 0 && "bad"],
    ),
    el("p", {}, t("Last position at {time}", { time: clock(last.time) }), ": ", el("a", { href: `geo:${last.lat},${last.lon}` }, `${last.lat.toFixed(5)}, ${last.lon.toFixed(5)}`), truck && ` · ${stateName(truck.state)}`),
    hasScope("dispatch") && status !== "closed" && el(
      "form.card", { key: "form", onsubmit: view.action(({ target }) => act("close", { note: target.note.value, by: who(target) })) },
      field(t("Resolution note"), el("textarea", { name: "note", required: true, rows: 2, maxlength: 4000, oninput: onnote }, unsent), t("A note is required to resolve the incident.")),
      !session.name && field(t("Your name"), el("input", { name: "by", value: by, maxlength: 200, autocomplete: "name" })),
      buttons(
        status === "open" && el("button.primary", { key: "acknowledge", type: "button", onclick: view.action(({ target }) => act("acknowledge", { by: who(target.form) })) }, t("Acknowledge")),
        el(status === "open" ? "button" : "button.primary", { key: "close" }, t("Resolve incident")),
      ),
    ),
    status === "closed" && unsent && !incident.actions.some((action) => action.note === unsent)
      && el("div", { key: "unsent", role: "status" }, notice("warn", t("Someone else resolved the incident first. Your note was not saved: {note}", { note: unsent }))),
    el("div", { key: "history" }, el("h2", {}, t("History")), rows([
      ...incident.alerts.map((alert) => ({ title: kindName(alert.kind), side: clock(alert.time), note: detail(alert) })),
      ...incident.actions.map((action) => ({ title: statusName(action.action), side: dateTime(action.time, view.depot.timezone), note: [action.by, action.note].filter(Boolean).join(": ") })),
    ])),
  ];
}

function driverLine(incident) {
  const [text, phone] = [driverText(incident), incident.driver_phone];
  return (text || phone) && el("p.meta", {}, text && el("span", {}, text), phone && phoneLink(phone));
}

function detail(alert) {
  return [translated(alert, "detail"), alert.late && t("The pings arrived late.")].filter(Boolean).join(". ");
}
