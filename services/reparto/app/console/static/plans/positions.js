// Placing by hand, on the map, the customers that the files give no coordinates.
import { iconMarker, toLatLng, tooltip } from "../map/base.js";
import { buttons, customerName, field, matcher, more, pill, searchBox } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { number, plural, t } from "../shell/language.js";
import { toast } from "../shell/view.js";
import { POSITIONS } from "../uploads/wording.js";

const MOST_LISTED = 30;
const MOST_WITHOUT_SEARCH = 8;

/** Reads `41.65, -4.72`, as map applications copy a position, or `41,65; -4,72`. */
function parsePosition(text) {
  const [, ...parts] = text.match(/^\s*([-+]?\d+(?:\.\d+)?)\s*[,; ]\s*([-+]?\d+(?:\.\d+)?)\s*$/) ?? text.match(/^\s*([-+]?\d+,\d+)(?:\s*;|,?\s)\s*([-+]?\d+,\d+)\s*$/) ?? [];
  const [lat, lon] = parts.map((part) => Number(part.replace(",", ".")));
  return Math.abs(lat) <= 90 && Math.abs(lon) <= 180 ? { lat, lon } : null;
}

const storageKey = (draft) => `reparto.positions.${draft.draft_id}`;

/** The server has no positions until a search starts, so the tab keeps them in case the page is reloaded. */
export const keptPositions = (draft) => JSON.parse(sessionStorage.getItem(storageKey(draft)) ?? "{}");

export class Positions {
  /** The id of the customer that a click on the map places. */
  chosen = null;
  #query = "";

  /** `redraw` draws the panel and the map. */
  constructor(view, draft, answers, redraw) {
    Object.assign(this, { view, draft, answers, redraw });
    view.onMap("click", ({ latlng }) => this.chosen !== null && this.#drop(this.chosen, latlng));
    view.signal.addEventListener("abort", () => view.map.getContainer().classList.remove("placing"));
  }

  #of(id) {
    return parsePosition(this.answers.reading[POSITIONS + id] ?? "");
  }

  #set(id, position) {
    this.answers.set(POSITIONS + id, position && `${position.lat}, ${position.lon}`);
    const placed = Object.entries(this.answers.reading).filter(([setting]) => setting.startsWith(POSITIONS));
    sessionStorage.setItem(storageKey(this.draft), JSON.stringify(Object.fromEntries(placed)));
    this.redraw();
  }

  #drop(id, latlng) {
    const { lat, lng } = latlng.wrap();
    this.#set(id, { lat: Number(lat.toFixed(6)), lon: Number(lng.toFixed(6)) });
  }

  #choose(id) {
    this.chosen = id;
    if (this.#of(id)) this.view.map.panInside(toLatLng(this.#of(id)), { padding: [40, 40] });
    this.redraw();
  }

  drawOn(layer, { unlocated }) {
    if (!unlocated.some((customer) => customer.customer_id === this.chosen)) this.chosen = null;
    this.view.map.getContainer().classList.toggle("placing", this.chosen !== null);
    for (const customer of unlocated.filter((each) => this.#of(each.customer_id))) {
      const id = customer.customer_id;
      const [isChosen, isFree] = [id === this.chosen, this.chosen === null];
      const marker = iconMarker(toLatLng(this.#of(id)), el("span.placed", { class: isChosen && "chosen" }), { draggable: isChosen || isFree, interactive: isChosen || isFree, zIndexOffset: 600 });
      tooltip(marker, customerName(customer)).on("dragend", (event) => this.#drop(id, event.target.getLatLng())).addTo(layer);
    }
  }

  section({ unlocated, unlocated_customers: count }) {
    if (!count) return null;
    const left = count - unlocated.filter((customer) => this.#of(customer.customer_id)).length;
    const matches = matcher(this.#query);
    const matching = unlocated.filter((customer) => matches(customer.customer_id, customer.name, customer.address));
    const search = (query) => this.redraw((this.#query = query));
    return el(
      "details.unlocated", { key: "unlocated", open: true },
      el("summary", {}, left > 0 ? t("Customers without coordinates: {count}", { count: number(left) }) : t("Customers placed by hand: {count}", { count: number(count) })),
      el("p.muted", {}, t("Choose a customer, and click its position on the map. Once the plan is published, later uploads keep that position.")),
      (count > MOST_WITHOUT_SEARCH || this.#query) && searchBox(t("Find a customer by its name or address"), this.#query, search),
      el("ul.rows.list", { key: "customers" }, matching.slice(0, MOST_LISTED).map((customer) => this.#row(customer))),
      more(this.#query ? matching.length : count, Math.min(matching.length, MOST_LISTED)),
    );
  }

  #row(customer) {
    const id = customer.customer_id;
    const isChosen = id === this.chosen;
    return el(
      "li", { key: `=${id}`, class: isChosen && "chosen" },
      el("button.row", { "aria-expanded": String(isChosen), onclick: () => this.#choose(isChosen ? null : id) }, el(
        "span.text", {},
        el("span.line", {}, el("strong", {}, customerName(customer)), this.#of(id) ? pill("good", t("Placed")) : pill("warn", t("Not placed"))),
        el("span.note", {}, [customer.address, plural("{count:,} order", "{count:,} orders", { count: customer.orders })].filter(Boolean).join(" · ")),
      )),
      isChosen && this.#editor(id),
    );
  }

  #editor(id) {
    const onchange = ({ target: { value } }) => {
      if (value.trim() && !parsePosition(value)) toast(t("Write the latitude and then the longitude, such as 41.652, -4.724."), true);
      else this.#set(id, parsePosition(value));
    };
    return el(
      "div.placing", {},
      el("p", {}, this.#of(id) ? t("Drag the marker, or click the map again, to adjust the position.") : t("Click the map where this customer is.")),
      field(t("Or paste its latitude and longitude"), el("input", { value: this.answers.reading[POSITIONS + id] ?? "", onchange })),
      buttons(el("button", { onclick: () => this.#choose(null) }, t("Done")), this.#of(id) && el("button.link", { onclick: () => this.#set(id, null) }, t("Remove the position"))),
    );
  }
}
