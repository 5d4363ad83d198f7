// The street map behind a map, and its switch. No tile is requested while it is off.
import { el } from "../shell/dom.js";
import { t } from "../shell/language.js";
import { session } from "../shell/session.js";

const switches = new EventTarget();

/** The choice is remembered for one tile server, so that consent to one never turns on another. */
const storageKey = () => `reparto.streets ${session.street_map.url}`;
const isShown = () => (localStorage.getItem(storageKey()) ?? String(session.street_map.shown)) === "true";

export function addStreetMap(map) {
  if (!session.street_map) return;
  const { url, credit, credit_url: href } = session.street_map;
  const attribution = (href ? el("a", { href, target: "_blank", rel: "noopener" }, credit) : el("span", {}, credit)).outerHTML;
  // OpenStreetMap's usage policy requires a Referer, whatever policy a proxy sets for the page.
  const tiles = L.tileLayer(url, { attribution, className: "tiles", referrerPolicy: "strict-origin" });
  const button = mapButton(map, t("Street map"), () => {
    localStorage.setItem(storageKey(), !isShown());
    switches.dispatchEvent(new Event("change"));
  });
  function follow() {
    button.ariaPressed = isShown();
    if (isShown()) tiles.addTo(map);
    else tiles.remove();
  }
  switches.addEventListener("change", follow);
  map.on("unload", () => switches.removeEventListener("change", follow));
  follow();
}

/** Adds a button to the map's top left corner, and returns it. */
export function mapButton(map, text, onclick, signal) {
  const button = el("button.map-button", { type: "button", onclick }, text);
  const control = Object.assign(L.control({ position: "topleft" }), { onAdd: () => button }).addTo(map);
  L.DomEvent.disableClickPropagation(button);
  signal?.addEventListener("abort", () => control.remove());
  return button;
}
