// Keeps the route and the taps on the phone, and exchanges them with the server whenever there is a signal.
// A tap is `waiting`, then `sent` until the route shows it, or `refused` until the driver has read why.
import { changesBetween, notShown } from "./route.js";

const PREFIX = "reparto.link.";
const TIMEOUT_MS = 15_000;
const QUEUED_MS = 5 * 60_000; // how long a worker may take to record a tap that Kafka has
const KEEP_MS = 3 * 86_400_000;

export const secret = location.hash.slice(1).match(/^[\w-]*/)[0];
/** It fires `change` when there is something new to draw. */
export const connection = Object.assign(new EventTarget(), { online: true });

/** `offset` is the server's clock less the phone's, and `ended` is the problem with a link that no longer works. */
export const stored = (link = secret) => ({ route: null, ended: null, offset: 0, taps: [], changes: [], ...JSON.parse(localStorage.getItem(PREFIX + link)) });
const storedLinks = () => Object.keys(localStorage).filter((key) => key.startsWith(PREFIX)).map((key) => key.slice(PREFIX.length));
/** Those of earlier links too: yesterday's last taps are sent when today's link is opened. */
export const allTaps = () => storedLinks().flatMap((link) => stored(link).taps.map((tap) => ({ ...tap, link })));

/** It reads afresh, since another tab may have written. */
function store(link, change) {
  const state = stored(link);
  localStorage.setItem(PREFIX + link, JSON.stringify({ ...state, ...change(state), saved: Date.now() }));
  connection.dispatchEvent(new Event("change"));
}

const updateTap = (link, id, fields) => store(link, ({ taps }) => ({ taps: taps.map((tap) => (tap.tap_id === id ? { ...tap, ...fields } : tap)) }));
export const dismissTap = ({ link, tap_id }) => store(link, ({ taps }) => ({ taps: taps.filter((tap) => tap.tap_id !== tap_id) }));
export const dismissChanges = () => store(secret, () => ({ changes: [] }));

/** `fields` are those of a `DriverTap`, and `title` names its stop. */
export function addTap(fields, title) {
  store(secret, ({ taps, offset, route }) => {
    const [made, tap_id] = [Date.now(), crypto.getRandomValues(new Uint32Array(4)).join("-")];
    const time = new Date(made + offset);
    const clock = time.toLocaleTimeString("en-GB", { timeZone: route.timezone });
    return { taps: [...taps, { ...fields, tap_id, title, made, time, clock, date: route.date, state: "waiting" }] };
  });
  sync();
}

/** Returns `{body}` or `{problem}`. It throws unless Reparto itself has decided: a proxy or a Wi-Fi login page may answer too. */
async function call(link, address, body) {
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(), TIMEOUT_MS);
  try {
    const headers = { Authorization: `Bearer ${link}`, "Content-Type": "application/json" };
    const reply = await fetch(address, { headers, signal: controller.signal, redirect: "error", ...(body && { method: "POST", body: JSON.stringify(body) }) });
    const content = await reply.json();
    if (reply.ok && (body ? content.accepted : content.stops)) return { body: content };
    if (reply.status === 422 || content.coded_detail?.code.startsWith("driver.")) return { problem: content };
    throw new Error(`HTTP ${reply.status}`);
  } finally {
    clearTimeout(timer);
  }
}

async function sendTaps() {
  for (let tap; (tap = allTaps().find(({ state }) => state === "waiting"));) {
    const { tap_id, time, order_ids, status, reason, trip, departed } = tap;
    const { body, problem } = await call(tap.link, "taps", { tap_id, time, age_ms: Date.now() - tap.made, order_ids, status, reason, trip, departed });
    updateTap(tap.link, tap_id, problem ? { state: "refused", problem } : { state: "sent", due: body.queued ? Date.now() + QUEUED_MS : 0 });
  }
}

async function readRoute() {
  const sent = stored().taps.filter(({ state }) => state === "sent");
  const { body: route, problem } = await call(secret, "route");
  if (problem) return store(secret, () => ({ route: null, changes: [], ended: problem }));
  const missing = notShown(route, sent);
  const isAmong = (taps, tap) => taps.some(({ tap_id }) => tap_id === tap.tap_id);
  const settled = (tap) => (isAmong(missing, tap) ? [{ ...tap, state: "refused" }] : isAmong(sent, tap) ? [] : [tap]);
  store(secret, (old) => ({
    route,
    ended: null,
    offset: Date.parse(route.now) - Date.now(),
    taps: missing.some(({ due }) => due > Date.now()) ? old.taps : old.taps.flatMap(settled),
    changes: [...new Map([...old.changes, ...(old.route ? changesBetween(old.route, route) : [])].map((change) => [change[1], change])).values()],
  }));
}

/** Customers' details do not stay on the phone for long. */
function forgetOldLinks() {
  for (const link of storedLinks()) {
    const { saved, taps } = stored(link);
    if (link !== secret && Date.now() - saved > KEEP_MS && taps.every(({ state }) => state === "sent")) localStorage.removeItem(PREFIX + link);
  }
}

let [last, isQueued] = [Promise.resolve(), false];

async function exchange() {
  isQueued = false;
  connection.online = await sendTaps().then(readRoute).then(() => true, () => false);
  forgetOldLinks();
  connection.dispatchEvent(new Event("change"));
}

/** Only one exchange runs at a time, so that taps arrive in order, and at most one more waits for it. */
export function sync() {
  if (!isQueued) last = last.catch(() => {}).then(exchange);
  isQueued = true;
  return last;
}
