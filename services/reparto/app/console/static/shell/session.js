// The caller's scopes, and the depots that have a plan.
import { get } from "./api.js";

export const session = { scopes: [], depots: [] };

export async function loadSession() {
  try {
    Object.assign(session, await get("console"));
  } catch (error) {
    if ([401, 403].includes(error.status)) session.scopes = [];
    throw error;
  }
}

export const hasScope = (scope) => session.scopes.includes(scope);

export function link(page, params = {}) {
  const query = new URLSearchParams(Object.entries(params).filter(([, value]) => value != null));
  return `#/${page}${query.size ? "?" : ""}${query}`;
}

export const liveDepot = (id) => session.depots.find((each) => each.depot.id === id);

export function go(page, params) {
  if (location.hash === link(page, params)) dispatchEvent(new Event("hashchange"));
  else location.hash = link(page, params);
}

/** Returns the named depot, or else the one last chosen, or else the first. */
export function chooseDepot(id) {
  const depot = liveDepot(id ?? localStorage.getItem("reparto.depot")) ?? session.depots[0];
  if (depot) localStorage.setItem("reparto.depot", depot.depot.id);
  return depot;
}
