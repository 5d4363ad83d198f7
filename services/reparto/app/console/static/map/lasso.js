// Drawing a loop on the map with a mouse, a pen or a finger.
import { t } from "../shell/language.js";
import { mapButton } from "./streets.js";

const LEAST_POINTS = 3;

/** A drag draws a loop while the button is pressed or Shift is held. `onloop` gets a test of whether a place is inside it. */
export function addLasso(map, signal, onloop) {
  const surface = map.getContainer();
  let line = null;
  const button = mapButton(map, t("Draw around customers"), () => arm(button.ariaPressed !== "true"), signal);

  function arm(isOn) {
    button.ariaPressed = isOn;
    surface.classList.toggle("lasso", isOn);
    map.dragging[isOn ? "disable" : "enable"]();
  }

  function start(event) {
    if (line || event.button || event.target.closest(".leaflet-control") || !(event.shiftKey || button.ariaPressed === "true")) return;
    arm(true);
    surface.setPointerCapture(event.pointerId);
    line = L.polygon([map.mouseEventToLatLng(event)], { renderer: map.trails, color: "#1c2733", weight: 2, dashArray: "4 4", fillOpacity: 0.08, interactive: false }).addTo(map);
  }

  function end(event) {
    if (!line) return;
    const [ring] = line.getLatLngs();
    line.remove();
    line = null;
    arm(false);
    if (event.type !== "pointerup" || ring.length < LEAST_POINTS) return;
    // The browser follows a drag with a click, which must not reach the customer under it.
    const clicks = new AbortController();
    addEventListener("click", (click) => click.stopPropagation(), { capture: true, once: true, signal: clicks.signal });
    setTimeout(() => clicks.abort());
    onloop((place) => encloses(ring, place));
  }

  const listeners = { pointerdown: start, pointermove: (event) => event.isPrimary && line?.addLatLng(map.mouseEventToLatLng(event)), pointerup: end, pointercancel: end };
  for (const [name, listener] of Object.entries(listeners)) surface.addEventListener(name, listener, { signal });
  map.boxZoom.disable();
  arm(false);
  signal.addEventListener("abort", () => {
    line?.remove();
    arm(false);
    map.boxZoom.enable();
  });
}

/** By the even-odd rule. */
function encloses(ring, [lat, lng]) {
  const crosses = (from, to) => from.lat > lat !== to.lat > lat && lng < from.lng + ((lat - from.lat) * (to.lng - from.lng)) / (to.lat - from.lat);
  return ring.filter((point, index) => crosses(point, ring.at(index - 1))).length % 2 === 1;
}
