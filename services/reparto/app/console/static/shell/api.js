// Calls to the server, with the token. `connection` fires `change` when the server goes offline or comes back, and `refused` when it rejects the token.
import { el } from "./dom.js";
import { t, translated } from "./language.js";

const READ_TIMEOUT_MS = 15_000; // for reading; changes and uploads may take longer
export const connection = new EventTarget();
let online = true;
let refusalCode = null;

/** The code of the last answer with status 401. */
export const lastRefusal = () => refusalCode;

export const token = {
  get: () => sessionStorage.getItem("reparto.token") ?? localStorage.getItem("reparto.token"),
  set(value, persistent) {
    for (const storage of [sessionStorage, localStorage]) storage.removeItem("reparto.token");
    if (value) (persistent ? localStorage : sessionStorage).setItem("reparto.token", value);
  },
};

export class ApiError extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
    this.transient = status === 0 || status > 501;
  }
}

function setOnline(now) {
  if (online !== now) connection.dispatchEvent(new CustomEvent("change", { detail: (online = now) }));
}

function throwOffline() {
  setOnline(false);
  throw new ApiError(0, t("The server did not answer. Try again in a moment."));
}

/** A path from a template whose values are escaped: path`trucks/${id}/track`. */
export const path = (parts, ...values) => String.raw({ raw: parts }, ...values.map(encodeURIComponent));

export async function request(method, route, { query = {}, body, signal } = {}) {
  const pairs = Object.entries(query).flatMap(([name, value]) => [value ?? []].flat().map((each) => [name, each]));
  const isJson = body !== undefined && !(body instanceof FormData);
  const headers = { ...(token.get() && { Authorization: `Bearer ${token.get()}` }), ...(isJson && { "Content-Type": "application/json" }) };
  let reply;
  try {
    reply = await fetch(`v1/${route}?${new URLSearchParams(pairs)}`, { method, headers, signal, body: isJson ? JSON.stringify(body) : body });
  } catch {
    throwOffline();
  }
  if (method === "GET") setOnline(reply.status < 502);
  if (reply.ok) return reply;
  const problem = await reply.json().catch(() => ({}));
  if (reply.status === 401) {
    refusalCode = problem.coded_detail?.code;
    connection.dispatchEvent(new Event("refused"));
  }
  throw new ApiError(reply.status, translated(problem, "detail") ?? `HTTP ${reply.status}`);
}

export async function get(route, query) {
  return (await request("GET", route, { query, signal: AbortSignal.timeout(READ_TIMEOUT_MS) })).json().catch(throwOffline);
}

export async function send(method, route, body, query) {
  const reply = await request(method, route, { body, query });
  return reply.status === 204 ? null : reply.json().catch(throwOffline);
}

/** A link cannot carry the token, so the file is fetched first. A page is shown in a new tab, not saved. */
export async function download(route, query, tab) {
  const reply = await request("GET", route, { query }).catch((error) => {
    tab?.close();
    throw error;
  });
  const href = URL.createObjectURL(await reply.blob().catch(throwOffline));
  if (tab) {
    tab.location = href;
    return;
  }
  const header = reply.headers.get("Content-Disposition");
  const encoded = header.match(/filename\*=utf-8''([^;]+)/i);
  el("a", { href, download: encoded ? decodeURIComponent(encoded[1]) : header.match(/filename="(.*?)"/)[1] }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
