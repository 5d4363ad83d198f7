// Trucks on the map, each with its recent trail.
import { driverText } from "../roster/truck.js";
import { el, patch } from "../shell/dom.js";
import { stateName, stateTone } from "../shell/labels.js";
import { colourOf, iconMarker, shortName, toLatLng, toLatLngs, tooltip } from "./base.js";

const ICONS = { outside: "!", silent: "?" };

export class Trucks {
  #drawn = new Map();

  constructor(view, onclick) {
    Object.assign(this, { group: view.layer(), renderer: view.map.trails, onclick });
  }

  draw(trucks, chosen) {
    const shown = new Map(trucks.filter((truck) => truck.position).map((truck) => [truck.truck_id, truck]));
    for (const [id, { marker, trail }] of this.#drawn) {
      if (shown.has(id)) continue;
      this.group.removeLayer(marker).removeLayer(trail);
      this.#drawn.delete(id);
    }
    for (const [id, truck] of shown) {
      const { marker, trail, holder } = this.#drawn.get(id) ?? this.#add(truck);
      const icon = ICONS[truck.state];
      const faded = chosen && chosen !== id && !icon;
      const classes = `${stateTone(truck.state)} ${faded ? "faded" : ""}`;
      patch(holder, el("span.truck", { class: classes, style: { "--fill": colourOf(id) } }, shortName(id), icon && el("b", {}, icon)));
      marker.setLatLng(toLatLng(truck.position)).setZIndexOffset(icon || chosen === id ? 3000 : 1000);
      marker.setTooltipContent(el("span", {}, [id, driverText(truck), stateName(truck.state)].filter(Boolean).join(" · ")));
      trail.setLatLngs(faded ? [] : toLatLngs(truck.trail));
    }
  }

  #add({ truck_id: id, position }) {
    const holder = el("span", {});
    const marker = tooltip(iconMarker(toLatLng(position), holder), id).on("click", () => this.onclick?.(id)).addTo(this.group);
    const trail = L.polyline([], { renderer: this.renderer, color: colourOf(id), weight: 5, opacity: 0.75, interactive: false }).addTo(this.group);
    return this.#drawn.set(id, { marker, trail, holder }).get(id);
  }
}
