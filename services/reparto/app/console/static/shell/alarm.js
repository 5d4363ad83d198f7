// On every page: a banner, the tab's title and a sound, for as long as a critical alert of any depot is unacknowledged.
import { headlineAlert, incidentTitle } from "../alerts/headline.js";
import { get, path, request, send } from "./api.js";
import { el, patch } from "./dom.js";
import { clock, longDate, t } from "./language.js";
import { go, hasScope, liveDepot, session } from "./session.js";
import { restoreFocus, toast } from "./view.js";

const POLL_MS = 5000; // others may acknowledge, which sends no alert
const RECONNECT_MS = 2000;
export const incidentEvents = new EventTarget();
export const sound = {
  isOn: () => !localStorage.getItem("reparto.silent"),
  setOn: (on) => localStorage.setItem("reparto.silent", on ? "" : "yes"),
};
let started = false;
let known = null;
let alarming = [];
let audio = null;
let [lastSent, lastReceived] = [0, 0];

/** The incidents that the banner stands for. */
export const alarmingIncidents = () => alarming;

export function startAlarm() {
  refreshAlarm();
  if (started) return;
  started = true;
  setInterval(refreshAlarm, POLL_MS);
  listen(session.alerts_cursor);
}

/** EventSource cannot send a token, so the stream is read with fetch. Its events only trigger a refresh. */
async function listen(cursor) {
  try {
    if (!hasScope("read")) return;
    const reader = (await request("GET", "alerts/stream", { query: { after: cursor } })).body.pipeThrough(new TextDecoderStream()).getReader();
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      cursor = [...chunk.value.matchAll(/^id: ?(\d+)\r?\n/gm)].at(-1)?.[1] ?? cursor;
      await refreshAlarm();
    }
  } catch {
    // The offline banner reports the lost connection.
  } finally {
    setTimeout(listen, RECONNECT_MS, cursor);
  }
}

export async function refreshAlarm() {
  const sequence = ++lastSent;
  const page = hasScope("read") && (await get("incidents", { alarming: true, limit: 100 }).catch(() => null));
  if (!page || sequence < lastReceived) return;
  lastReceived = sequence;
  alarming = page.incidents.toSorted((a, b) => Date.parse(headlineAlert(b).time) - Date.parse(headlineAlert(a).time));
  const alarms = alarming.map((incident) => incident.alarm_id);
  if (known && alarms.some((id) => !known.has(id))) beep();
  known = new Set(alarms);
  document.title = alarming.length ? `⚠ (${alarming.length}) Reparto` : "Reparto";
  const [newest] = alarming;
  const holder = document.getElementById("alarm");
  const focused = holder.contains(document.activeElement);
  patch(holder, newest && banner(newest, `${alarming.length - 1}${page.next ? "+" : ""}`));
  if (focused) restoreFocus();
  incidentEvents.dispatchEvent(new Event("change"));
}

export const acknowledge = ({ incident_id: id }) => send("POST", path`incidents/${id}/acknowledge`, { by: localStorage.getItem("reparto.name") || null }).catch((error) => {
  if (error.status !== 409) throw error; // it was resolved meanwhile
});

function banner(incident, others) {
  // The second half of a double click would hit the next incident's banner.
  const onclick = (event) => event.detail > 1 || acknowledge(incident).catch((error) => toast(error.message, true)).then(refreshAlarm);
  const { time } = headlineAlert(incident);
  const when = [incident.date !== liveDepot(incident.depot_id)?.today && longDate(time.slice(0, 10)), clock(time)].filter(Boolean).join(", ");
  return el(
    "div", { key: incident.alarm_id },
    el("span.icon", { "aria-hidden": "true" }, "!"),
    el("p", {}, el("strong", {}, incidentTitle(incident)), ` · ${when}`, others !== "0" && ` · ${t("{count} more critical", { count: others })}`),
    el("button", { onclick: () => go("alerts", { depot: incident.depot_id, incident: incident.incident_id }) }, t("Show")),
    hasScope("dispatch") && el("button", { onclick }, t("Acknowledge")),
  );
}

/** Browsers keep a page silent until someone has clicked or typed in it. */
function beep() {
  if (!sound.isOn() || !navigator.userActivation?.hasBeenActive) return;
  audio ??= new AudioContext();
  for (const [index, frequency] of [880, 660, 880, 660].entries()) {
    const tone = new OscillatorNode(audio, { frequency });
    tone.connect(new GainNode(audio, { gain: 0.2 })).connect(audio.destination);
    tone.start(audio.currentTime + index * 0.22);
    tone.stop(audio.currentTime + index * 0.22 + 0.18);
  }
}
