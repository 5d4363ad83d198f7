// What a page is given: the panel, the map and its timers, all of which end when another page opens.
import { keepInView, theMap } from "../map/base.js";
import { h, patch } from "./dom.js";
import { chooseDepot, link } from "./session.js";

const panel = document.getElementById("panel");
let toastTimer;

export function toast(text, failed = false) {
  const place = document.getElementById("toast");
  patch(place, h(failed ? "p.failed" : "p", { key: text, onclick: () => patch(place) }, failed ? "✕ " : "✓ ", text));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => patch(place), failed ? 12_000 : 5000);
}

export class View {
  #busy = false;
  #screen = null;

  constructor(page, params, signal) {
    const chosen = chooseDepot(params.get("depot"));
    Object.assign(this, { page, params, signal, depot: chosen?.depot, live: chosen });
    document.body.classList.remove("no-map");
    this.map = theMap();
    panel.replaceChildren();
    this.map.invalidateSize();
  }

  /** Draws the panel. A new `screen` starts at the top and takes the focus, as a new page would. */
  show(screen, ...children) {
    if (this.signal.aborted) return;
    patch(panel, h("div", { key: screen }, children));
    if (this.#screen !== screen) {
      panel.scrollTop = 0;
      panel.focus({ preventScroll: true });
    }
    this.#screen = screen;
  }

  /** For a page that has nothing to put on a map. */
  withoutMap() {
    if (!this.signal.aborted) document.body.classList.add("no-map");
  }

  layer() {
    const group = L.layerGroup();
    if (!this.signal.aborted) group.addTo(this.map);
    this.signal.addEventListener("abort", () => group.remove());
    return group;
  }

  onMap(event, listener) {
    if (this.signal.aborted) return;
    this.map.on(event, listener);
    this.signal.addEventListener("abort", () => this.map.off(event, listener));
  }

  fit(places, maxZoom = 14) {
    if (places.length && !this.signal.aborted) keepInView(places, maxZoom);
  }

  /** Keeps a choice in the address, so that it can be reloaded or sent to a colleague. */
  remember(params) {
    if (!this.signal.aborted) history.replaceState(null, "", this.link(params));
    for (const [name, value] of Object.entries(params)) value == null ? this.params.delete(name) : this.params.set(name, value);
  }

  link(params) {
    return link(this.page, { ...Object.fromEntries(this.params), depot: this.depot?.id, ...params });
  }

  /** Runs `task` now and then again and again. A slow one runs less often, to spare the server. */
  async every(ms, task) {
    const began = performance.now();
    await task().catch((error) => error.passing || error.status === 401 || this.#report(error));
    const timer = setTimeout(() => this.signal.aborted || this.every(ms, task), Math.min(15_000, Math.max(ms, 5 * (performance.now() - began))));
    if (this.signal.aborted) clearTimeout(timer);
  }

  async attempt(task) {
    try {
      await task();
    } catch (error) {
      this.#report(error);
    }
  }

  /** A handler for a button or a form. Until it ends, no other starts, so a double click does one thing. */
  action(task) {
    return async (event) => {
      if (event?.type === "submit") event.preventDefault();
      if (this.#busy) return;
      panel.ariaBusy = this.#busy = true;
      await this.attempt(() => task(event));
      panel.ariaBusy = this.#busy = false;
    };
  }

  #report(error) {
    if (!this.signal.aborted) toast(error.message, true);
    if (error.status === undefined) reportError(error);
  }
}
