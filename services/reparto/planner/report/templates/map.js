const LABEL_PX = 22;
const MAX_ZOOM = 400;

const parsePoints = (text) => text.split(" ").filter(Boolean).map((pair) => pair.split(",").map(Number));

/** A map that draws no territories of its own reuses those of another. */
function readAnchors(svg) {
  const areas = (svg.querySelector(".area") ? svg : document.querySelector(svg.querySelector("use").getAttribute("href"))).querySelectorAll(".area");
  return new Map([...areas].map((area) => [area.dataset.territory, parsePoints(area.dataset.anchors)]));
}

/** Zooms and pans one SVG map by changing its viewBox. */
class ZoomableMap {
  constructor(element) {
    this.svg = element.querySelector("svg");
    this.anchors = readAnchors(this.svg);
    this.scale = element.querySelector(".scale");
    this.unitsPerKm = Number(element.dataset.unitsPerKm);
    const { x, y, width, height } = this.svg.viewBox.baseVal;
    this.view = this.initial = { x, y, width, height };
    this.svg.tabIndex = 0;

    for (const button of element.querySelectorAll("[data-zoom]")) {
      const factor = Number(button.dataset.zoom);
      button.addEventListener("click", () => (factor ? this.zoom(factor) : this.show(this.initial)));
    }
    this.svg.addEventListener("dblclick", (event) => this.zoom(2, event));
    this.svg.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    this.svg.addEventListener("pointermove", (event) => this.onDrag(event));
    this.svg.addEventListener("pointerdown", (event) => (this.pointer = event));
    this.svg.addEventListener("keydown", (event) => this.onKey(event));
    new ResizeObserver(() => this.show(this.view)).observe(element);
  }

  get unitsPerPx() {
    return this.view.width / (this.svg.clientWidth || 600);
  }

  onWheel(event) {
    if (!event.ctrlKey && !event.metaKey) return; // a plain wheel scrolls the page
    event.preventDefault();
    this.zoom(Math.exp(-Math.max(-50, Math.min(50, event.deltaY)) / 100), event);
  }

  onDrag(event) {
    if (!event.buttons || event.pointerId !== this.pointer?.pointerId) return;
    this.pan(this.pointer.clientX - event.clientX, this.pointer.clientY - event.clientY);
    this.pointer = event;
  }

  onKey(event) {
    const step = { ArrowLeft: [-60, 0], ArrowRight: [60, 0], ArrowUp: [0, -60], ArrowDown: [0, 60] }[event.key];
    if (!step || this.view.width >= this.initial.width) return;
    event.preventDefault();
    this.pan(...step);
  }

  pan(rightPx, downPx) {
    this.show({ ...this.view, x: this.view.x + rightPx * this.unitsPerPx, y: this.view.y + downPx * this.unitsPerPx });
  }

  /** Keeps the point under the pointer, or else the centre, where it is. */
  zoom(factor, pointer) {
    const { x, y, width, height } = this.view;
    const frame = this.svg.getBoundingClientRect();
    const across = pointer ? (pointer.clientX - frame.left) / frame.width : 0.5;
    const down = pointer ? (pointer.clientY - frame.top) / frame.height : 0.5;
    const ratio = Math.min(this.initial.width / width, Math.max(this.initial.width / MAX_ZOOM / width, 1 / factor));
    this.show({ x: x + width * across * (1 - ratio), y: y + height * down * (1 - ratio), width: width * ratio, height: height * ratio });
  }

  fit(points) {
    const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
    const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
    const needed = 1.25 * Math.max((right - left) / this.initial.width, (bottom - top) / this.initial.height, 1 / 60);
    const [width, height] = [this.initial.width, this.initial.height].map((side) => side * Math.min(1, needed));
    this.show({ x: (left + right - width) / 2, y: (top + bottom - height) / 2, width, height });
  }

  show({ x, y, width, height }) {
    const { initial } = this;
    x = Math.max(initial.x, Math.min(x, initial.x + initial.width - width));
    y = Math.max(initial.y, Math.min(y, initial.y + initial.height - height));
    this.view = { x, y, width, height };
    this.svg.setAttribute("viewBox", `${x} ${y} ${width} ${height}`);
    this.svg.style.setProperty("--px", this.unitsPerPx);
    this.svg.classList.toggle("zoomed", width < initial.width);
    this.drawScale();
    this.placeLabels();
  }

  drawScale() {
    const widthKm = this.view.width / this.unitsPerKm;
    const power = 10 ** Math.floor(Math.log10(widthKm / 4));
    const km = ([5, 2].find((step) => step * power <= widthKm / 4) ?? 1) * power;
    this.scale.style.width = `${(100 * km) / widthKm}%`;
    this.scale.textContent = `${Number(km.toPrecision(1))} km`;
  }

  /** Each label takes its first place that is in view and clear of the depot and the other labels, or is hidden. */
  placeLabels() {
    const { x, y, width, height } = this.view;
    const spacing = LABEL_PX * this.unitsPerPx;
    const taken = [[0, 0]];
    const isFree = ([px, py]) =>
      Math.min(px - x, x + width - px, py - y, y + height - py) > spacing / 2 &&
      taken.every(([tx, ty]) => Math.abs(tx - px) > spacing || Math.abs(ty - py) > spacing * 0.7);
    for (const label of this.svg.querySelectorAll(".label")) {
      const place = [...parsePoints(label.dataset.initial), ...this.anchors.get(label.dataset.territory)].find(isFree);
      label.style.visibility = place ? "" : "hidden";
      if (!place) continue;
      taken.push(place);
      label.setAttribute("transform", `translate(${place})`);
    }
  }
}
