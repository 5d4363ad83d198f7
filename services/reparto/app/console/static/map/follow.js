// Keeps a moving truck in view, until someone pans the map. A button turns it on and off.
import { t } from "../shell/language.js";
import { toLatLng } from "./base.js";
import { mapButton } from "./streets.js";

const MARGIN = 0.25; // of the map's width and height

/** Returns a function to call with each position of the truck. */
export function follower(view, isOn) {
  let position = null;
  if (view.signal.aborted) return () => {};
  const button = mapButton(view.map, t("Follow the truck"), () => {
    turn(!isOn);
    if (isOn && position) view.map.panTo(toLatLng(position));
  }, view.signal);
  function turn(on) {
    button.ariaPressed = isOn = on;
  }
  function keepInside() {
    if (isOn && position && !view.signal.aborted) view.map.panInside(toLatLng(position), { padding: view.map.getSize().multiplyBy(MARGIN) });
  }
  turn(isOn);
  view.onMap("dragstart", () => turn(false));
  view.onMap("keydown", ({ originalEvent }) => originalEvent.key.startsWith("Arrow") && turn(false));
  view.onMap("zoomend resize", keepInside);
  return (latest) => {
    position = latest;
    keepInside();
  };
}
