// What stands beside the panel: the map, and a dock under it. A phone shows one of them at a time, and at first neither.
import { el, patch } from "./dom.js";
import { t } from "./language.js";

const [main, dockHolder, bar] = ["main", "#dock", "#panes"].map((selector) => document.querySelector(selector));
const phone = matchMedia("(max-width: 760px)");
let dock = null;

const isFolded = () => Boolean(localStorage.getItem("reparto.dock.folded"));

function fold() {
  localStorage.setItem("reparto.dock.folded", isFolded() ? "" : "yes");
  drawPanes();
}

/** `pane` is the one that a phone shows: "map", "dock", or "" for neither. */
export function drawPanes(pane = main.dataset.pane) {
  main.dataset.pane = pane;
  const toggle = (name, text) => el("button", { "aria-expanded": String(pane === name), onclick: () => drawPanes(pane === name ? "" : name) }, text);
  patch(bar, toggle("map", pane === "map" ? t("Hide the map") : t("Show the map")), dock && toggle("dock", dock.title));
  const open = phone.matches ? pane === "dock" : !isFolded();
  patch(dockHolder, dock && [el("button", { "aria-expanded": String(open), onclick: fold }, el("span", { "aria-hidden": "true" }, open ? "▾ " : "▸ "), dock.title), open && dock.draw()]);
}

export function setDock(content) {
  dock = content;
  drawPanes();
}

export function resetPanes() {
  dock = null;
  drawPanes("");
}

phone.addEventListener("change", () => drawPanes());
