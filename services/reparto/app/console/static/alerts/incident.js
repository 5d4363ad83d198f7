// One incident: the truck's track against its allowed zone, and the security desk's actions.
import { badge, iconMarker, legend, toLatLng, tooltip } from "../map/base.js";
import { follower } from "../map/follow.js";
import { drawTerritories } from "../map/plan.js";
import { onWeekday, weekdayOf } from "../plans/weekdays.js";
import { Trucks } from "../map/trucks.js";
import { drawZone } from "../map/zone.js";
import { phoneLink } from "../roster/phone.js";
import { driverText } from "../roster/truck.js";
import { refreshAlarm } from "../shell/alarm.js";
import { get, path, send } from "../shell/api.js";
import { back, figures, notice, rows } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { incidentStatus, kindName, severityPill, stateName, statusName } from "../shell/labels.js";
import { addDays, clock, dateTime, longDate, number, t, translated } from "../shell/language.js";
import { go, hasScope, link, liveDepot } from "../shell/session.js";
import { headlineAlert, outcomeName } from "./headline.js";
import { SharedNote } from "./note.js";
import { resolutionForm, typedName } from "./resolution.js";

const POLL_MS = 1500;
const LEAD_UP_MS = 15 * 60_000; // how much of the track before the incident the map opens on

export async function incidentPage(view, plan, id) {
  let incident = await get(path`incidents/${id}`);
  const { truck_id: truckId, depot_id: depotId } = incident;
  let [truck, drawn] = [null, null];
  drawTerritories(view.layer(), onWeekday(plan, weekdayOf(incident.date)), { chosen: truckId });
  const [layer, trucks] = [view.layer(), new Trucks(view)];
  view.layer().addLayer(legend(["zone", t("Allowed zone")], ["line", t("GPS track")], ["incident-track", t("During the incident")]));
  const follow = follower(view, incident.status !== "closed" && !incident.ended);
  const note = new SharedNote(incident, typedName, draw);

  async function act(step, body) {
    incident = await send("POST", path`incidents/${id}/${step}`, body).catch((error) => {
      if (error.status !== 409) throw error;
      return get(path`incidents/${id}`); // someone else has resolved it
    });
    if (incident.note === note.text) note.clear();
    draw();
    await refreshAlarm();
  }

  function draw() {
    if (view.signal.aborted) return;
    view.show("incident", incidentScreen(view, incident, truck, { note, act, draw }));
    const input = document.querySelector("#panel [name=note]");
    if (input && input.value !== note.text) input.value = note.text;
  }

  /** The truck on the incident's date, and on the next one if the incident goes on into it. */
  async function truckDays() {
    const next = addDays(incident.date, 1);
    const dates = !incident.ended && liveDepot(depotId)?.today === next ? [incident.date, next] : [incident.date];
    const fleets = await Promise.all(dates.map((date) => get("trucks", { date, depot_id: depotId })));
    const days = fleets.map((fleet) => ({ date: fleet.date, own: fleet.trucks.find((each) => each.truck_id === truckId) }));
    return days.filter(({ own }, index) => index === 0 || own?.position);
  }

  async function refresh() {
    const [latest, days] = await Promise.all([note.read(), truckDays()]);
    if (latest.actions.length >= incident.actions.length) incident = latest;
    truck = days.at(-1).own;
    draw();
    const shown = JSON.stringify([truck?.position, truck?.state, incident.alerts.length]);
    if (shown === drawn) return;
    const read = (what, { date }) => get(path`trucks/${truckId}/${what}`, { date });
    const [zone, ...tracks] = await Promise.all([read("zone", days.at(-1)), ...days.map((day) => read("track", day))]);
    const fixes = tracks.flatMap((track) => track.fixes);
    drawZone(layer.clearLayers(), zone);
    const near = drawTrail(layer, incident, fixes.length ? fixes : incident.alerts.flatMap((alert) => alert.fixes));
    trucks.draw(truck ? [{ ...truck, trail: [] }] : []);
    if (!drawn) view.fit([...near, ...incident.alerts].map(toLatLng), 13);
    follow(truck?.position);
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
    const icon = iconMarker(toLatLng(alert), el(`span.incident.${alert.severity}`, {}, alert.severity === "info" ? "i" : "!"), { zIndexOffset: 2000 });
    tooltip(icon, `${clock(alert.time)} · ${kindName(alert.kind)}`).addTo(layer);
  }
  return from(since - LEAD_UP_MS);
}

function incidentScreen(view, incident, truck, desk) {
  const { truck_id: truckId, depot_id: depot, date, status, draft_note: draft } = incident;
  const last = truck?.position ?? incident.alerts.at(-1);
  const headline = headlineAlert(incident);
  const editable = hasScope("dispatch") && status !== "closed";
  return [
    back(() => go("alerts"), t("All alerts")),
    el("div.heading", {}, el("h1", {}, badge(truckId), kindName(incident.headline)), severityPill(incident.severity)),
    el(
      "p.muted.meta", {},
      el("a", { href: link("today", { depot, date, truck: truckId }) }, truckId), el("span", {}, longDate(date)),
      el("strong", {}, [incidentStatus(incident), outcomeName(incident.outcome)].filter(Boolean).join(" · ")),
      el("a", { href: link("alerts", { truck: truckId }) }, t("Alert history")),
    ),
    el("p", {}, el("span.muted", {}, `${clock(headline.time)} · `), detail(headline)),
    driverLine(incident),
    figures(
      [t("Since"), clock(incident.since)],
      [t("Ended"), incident.ended ? clock(incident.ended) : t("Not yet")],
      truck?.position && [t("Outside the zone, km"), number(truck.outside_km, 1), truck.outside_km > 0 && "bad"],
    ),
    el("p", {}, t("Last position at {time}", { time: clock(last.time) }), ": ", el("a", { href: `geo:${last.lat},${last.lon}` }, `${last.lat.toFixed(5)}, ${last.lon.toFixed(5)}`), truck && ` · ${stateName(truck.state)}`),
    editable && resolutionForm(view, incident, truck, desk),
    !editable && draft && el("div", { key: "draft" }, notice("plain", [t("Note"), draft.by].filter(Boolean).join(" · "), ": ", draft.text)),
    status === "closed" && !desk.note.isSaved && desk.note.text !== incident.note
      && el("div", { key: "unsent", role: "status" }, notice("warn", t("Someone else resolved the incident first. Your note was not saved: {note}", { note: desk.note.text }))),
    el("div.history", { key: "history" }, el("h2", {}, t("History")), rows(history(incident, view.depot.timezone))),
  ];
}

/** The alerts and the actions, in order of time. */
function history({ alerts, actions }, timezone) {
  const alertRow = (alert) => ({ time: alert.time, title: kindName(alert.kind), note: [severityPill(alert.severity), detail(alert)] });
  const actionRow = ({ time, action, outcome, by, note, make_familiar: familiar }) => ({
    time,
    title: [statusName(action), outcomeName(outcome)].filter(Boolean).join(" · "),
    note: [[by, note].filter(Boolean).join(": "), familiar && t("Its place was made familiar.")].filter(Boolean).map((text) => el("span", {}, text)),
  });
  const entries = [...alerts.map(alertRow), ...actions.map(actionRow)].toSorted((a, b) => Date.parse(a.time) - Date.parse(b.time));
  return entries.map((entry) => ({ ...entry, side: el("span.muted", {}, entry.time.slice(0, 10) === entries[0].time.slice(0, 10) ? clock(entry.time) : dateTime(entry.time, timezone)) }));
}

function driverLine(incident) {
  const [text, phone] = [driverText(incident), incident.driver_phone];
  return (text || phone) && el("p.meta", {}, text && el("span", {}, text), phone && phoneLink(phone));
}

function detail(alert) {
  return [translated(alert, "detail"), alert.late && t("The pings arrived late.")].filter(Boolean).join(". ");
}
