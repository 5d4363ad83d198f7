// A page's panel, map layers and timers, all of which are released when another page opens.
import { centreOn, getMap, keepInView } from "../map/base.js";
import { el, patch } from "./dom.js";
import { useTimeZone } from "./language.js";
import { drawPanes, resetPanes, setDock } from "./panes.js";
import { chooseDepot, link, liveDepot } from "./session.js";

const panel = document.getElementById("panel");
let toastTimer;

export function toast(text, failed = false) {
  const holder = document.getElementById("toast");
  patch(holder, el(failed ? "p.failed" : "p", { key: text, onclick: () => patch(holder) }, failed ? "✕ " : "✓ ", text));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => patch(holder), failed ? 12_000 : 5000);
}

/** Moves the focus to the panel if the focused element has been removed. */
export const restoreFocus = () => document.activeElement === document.body && panel.focus({ preventScroll: true });

/** Identifies a control across redraws of its screen. */
const signature = (control) => `${control.closest("li")?.key} ${control.querySelector("strong")?.textContent ?? control.ariaLabel ?? control.textContent}`;

export class View {
  #pressed = new Set();
  #queue = Promise.resolve();
  #screen = null;
  #savedScreens = new Map();

  constructor(page, params, signal) {
    Object.assign(this, { page, params, signal, depot: chooseDepot(params.get("depot"))?.depot });
    if (this.depot) centreOn(this.depot);
    useTimeZone(this.depot?.timezone);
    document.body.classList.remove("no-map");
    resetPanes();
    this.map = getMap();
    panel.replaceChildren();
    panel.ariaBusy = false;
    this.map.invalidateSize();
  }

  /** The depot's live plan version and current date, which are polled. */
  get live() {
    return liveDepot(this.depot.id);
  }

  /** Draws the panel. A new `screen` starts at the top and takes the focus; a revisited one gets back its scroll position and focus. */
  show(screen, ...children) {
    if (this.signal.aborted) return;
    const focused = panel.contains(document.activeElement) && document.activeElement;
    const changed = this.#screen !== screen;
    if (changed) this.#savedScreens.set(this.#screen, { top: panel.scrollTop, control: focused && focused.matches("button:not(.back)") && signature(focused) });
    patch(panel, el("div", { key: screen }, children));
    panel.ariaLabel = panel.querySelector("h1")?.lastChild.textContent;
    if (changed) {
      const { top = 0, control } = this.#savedScreens.get(screen) ?? {};
      panel.scrollTop = top;
      ((control && [...panel.querySelectorAll("button")].find((button) => signature(button) === control)) || panel).focus({ preventScroll: true });
    } else if (focused) {
      restoreFocus();
    }
    this.#screen = screen;
  }

  /** For a page that has nothing to put on a map. */
  withoutMap() {
    if (!this.signal.aborted) document.body.classList.add("no-map");
  }

  /** Opens the map on a phone, where it is otherwise hidden. */
  showMap() {
    if (!this.signal.aborted) drawPanes("map");
  }

  /** Puts something that needs width under the map. `draw` is called only while it is open; with none, the dock goes. */
  dock(title, draw) {
    if (!this.signal.aborted) setDock(draw && { title, draw });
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

  /** Keeps a choice in the URL, so that it can be reloaded or sent to a colleague. The browser's Back undoes a `step`. */
  remember(params, step = false) {
    if (!this.signal.aborted) history[step ? "pushState" : "replaceState"](null, "", this.link(params));
    for (const [name, value] of Object.entries(params)) {
      if (value == null) this.params.delete(name);
      else this.params.set(name, value);
    }
  }

  link(params) {
    return link(this.page, { ...Object.fromEntries(this.params), depot: this.depot?.id, ...params });
  }

  /** Runs `task` now, rejecting if it fails, and then polls it. A slow task runs less often, to limit the server's load. */
  async poll(ms, task) {
    let lastReported = null;
    const run = async (onerror) => {
      if (this.signal.aborted) return;
      const started = performance.now();
      await task().then(() => (lastReported = null), onerror);
      setTimeout(run, Math.min(15_000, Math.max(ms, 5 * (performance.now() - started))), reportOnce);
    };
    const reportOnce = (error) => error.transient || error.status === 401 || lastReported === (lastReported = error.message) || this.#report(error);
    await run();
  }

  async attempt(task) {
    try {
      await task();
    } catch (error) {
      this.#report(error);
    }
  }

  /** A handler for a button or a form. They run one at a time, and a double click does one thing. */
  action(task) {
    return async (event) => {
      if (event?.type === "submit") event.preventDefault();
      const control = event?.currentTarget ?? task;
      if (this.#pressed.has(control) || event?.detail > 1) return;
      panel.ariaBusy = Boolean(this.#pressed.add(control));
      await (this.#queue = this.#queue.then(() => this.signal.aborted || this.attempt(() => task(event))));
      this.#pressed.delete(control);
      panel.ariaBusy = this.#pressed.size > 0;
    };
  }

  #report(error) {
    if (!this.signal.aborted) toast(error.message, true);
    if (error.status === undefined) reportError(error);
  }
}
