// On every page: a banner, the tab's title and a sound, for as long as an incident of any depot is open.
import { get, path, request, send } from "./api.js";
import { h, patch } from "./dom.js";
import { kindName } from "./labels.js";
import { go, liveDepot, may, session } from "./session.js";
import { catchFocus, toast } from "./view.js";
import { clock, longDate, t } from "./words.js";

const POLL_MS = 5000; // others may acknowledge, which sends no alert
const RECONNECT_MS = 2000;
export const news = new EventTarget();
export const sound = {
  isOn: () => !localStorage.getItem("reparto.silent"),
  turn: (on) => localStorage.setItem("reparto.silent", on ? "" : "yes"),
};
let started = false;
let known = null;
let audio = null;
let [asked, answered] = [0, 0];

export function watchForAlarms() {
  refreshAlarm();
  if (started) return;
  started = true;
  setInterval(refreshAlarm, POLL_MS);
  listen(session.alerts_cursor);
}

/** EventSource cannot send a token, so the stream is read by hand. Its events only prompt a new look. */
async function listen(cursor) {
  try {
    if (!may("read")) return;
    const reader = (await request("GET", "alerts/stream", { query: { after: cursor } })).body.pipeThrough(new TextDecoderStream()).getReader();
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      cursor = [...chunk.value.matchAll(/^id: ?(\d+)\r?\n/gm)].at(-1)?.[1] ?? cursor;
      await refreshAlarm();
    }
  } catch {
    // The banner of a lost connection says so.
  } finally {
    setTimeout(listen, RECONNECT_MS, cursor);
  }
}

export async function refreshAlarm() {
  const turn = ++asked;
  const page = may("read") && (await get("incidents", { status: "open", limit: 100 }).catch(() => null));
  if (!page || turn < answered) return;
  answered = turn;
  const open = page.incidents.filter((incident) => incident.severity !== "info");
  const marks = open.map((incident) => `${incident.incident_id} ${incident.severity}`);
  if (known && marks.some((mark) => !known.has(mark))) beep();
  known = new Set(marks);
  document.title = open.length ? `⚠ (${open.length}) Reparto` : "Reparto";
  const worst = open.find((incident) => incident.severity === "critical") ?? open[0];
  const place = document.getElementById("alarm");
  const focused = place.contains(document.activeElement);
  patch(place, worst && banner(worst, `${open.length - 1}${page.next ? "+" : ""}`));
  if (focused) catchFocus();
  news.dispatchEvent(new Event("change"));
}

export const acknowledge = ({ incident_id: id }) => send("POST", path`incidents/${id}/acknowledge`, { by: localStorage.getItem("reparto.name") || null }).catch((error) => {
  if (error.status !== 409) throw error; // closed meanwhile, which is as good
});

function banner(incident, others) {
  // The second half of a double click would fall on the next incident's banner.
  const onclick = (event) => event.detail > 1 || acknowledge(incident).catch((error) => toast(error.message, true)).then(refreshAlarm);
  const when = [incident.date !== liveDepot(incident.depot_id)?.today && longDate(incident.date), clock(incident.since)].filter(Boolean).join(", ");
  return h(
    `div.${incident.severity}`, { key: incident.incident_id },
    h("span.sign", { "aria-hidden": "true" }, "!"),
    h("p", {}, h("strong", {}, `${incident.truck_id}: ${kindName(incident.kind)}`), ` · ${when}`, others !== "0" && ` · ${t("{count} more open", { count: others })}`),
    h("button", { onclick: () => go("alerts", { depot: incident.depot_id, incident: incident.incident_id }) }, t("Show")),
    may("dispatch") && h("button", { onclick }, t("Acknowledge")),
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
