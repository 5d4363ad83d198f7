// Placing a customer on the map by hand.
import { toLatLng } from "../map/base.js";
import { path, send } from "../shell/api.js";
import { back, buttons, customerName, field } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { t } from "../shell/language.js";
import { hasScope } from "../shell/session.js";
import { toast } from "../shell/view.js";
import { contact } from "./contact.js";

const POSITION_REASONS = new Set(["no_coordinates", "out_of_reach", "off_the_map", "no_road"]);
const DECIMALS = 5; // about a metre

/** The orders fix the position of a further address. */
const mayPlace = ({ place_id }) => hasScope("dispatch") && !place_id;

export function placeButton(day, order) {
  return POSITION_REASONS.has(order.coded_reason?.code) && mayPlace(order) && el("button", { onclick: () => placeCustomer(day, order) }, t("Place on the map"));
}

export function correctButton(day, stop) {
  return mayPlace(stop) && el("button", { onclick: () => placeCustomer(day, stop) }, t("Correct the position"));
}

export const positionText = ({ lat, lng }) => `${lat.toFixed(DECIMALS)}, ${lng.toFixed(DECIMALS)}`;

export function parsePosition(text) {
  const [, lat, lon] = text.match(/^\s*(-?\d+(?:\.\d+)?)\s*[,;\s]\s*(-?\d+(?:\.\d+)?)\s*$/)?.map(Number) ?? [];
  return Math.abs(lat) <= 90 && Math.abs(lon) <= 180 ? { lat, lon } : null;
}

/** The map moves to a position that is typed or pasted. */
export function positionField(day, text, oninput, hint) {
  const onchange = ({ target }) => parsePosition(target.value) && day.view.map.panInside(toLatLng(parsePosition(target.value)), { padding: [60, 60] });
  return field(t("Latitude and longitude"), el("input", { value: text, autocomplete: "off", oninput: ({ target }) => oninput(target.value), onchange }), hint);
}

function placeCustomer(day, customer) {
  const { view } = day;
  let text = "";

  function choose(typed) {
    text = typed;
    const position = parsePosition(text);
    task.marks = position ? [toLatLng(position)] : [];
    day.draw();
  }

  async function confirm() {
    const position = parsePosition(text);
    if (!position) return;
    const { queued } = await send("PUT", path`customers/${customer.customer_id}/position`, position, { depot_id: day.query.depot_id });
    toast(queued ? t("The change is queued, and will appear in a moment.") : t("The position of {customer} is saved.", { customer: customerName(customer) }));
    await day.refresh();
    day.open(null);
  }

  const task = {
    name: `position ${customer.customer_id}`,
    marks: [],
    onmapclick: (at) => choose(positionText(at)),
    draw: () => [back(() => day.open(null), t("Back")), el(
      "form", { onsubmit: view.action(confirm) },
      el("h1", {}, t("Place {customer}", { customer: customerName(customer) })),
      el("div", {}, contact(customer)),
      el("p", {}, t("Click where the customer is on the map. The position is kept for all its orders, and for later plans.")),
      positionField(day, text, choose, t("You can also paste them, as in 41.6523, -4.7245.")),
      el("div.sticky", {}, buttons(
        el("button.primary", { disabled: !task.marks.length }, t("Confirm")),
        el("button", { type: "button", onclick: () => day.open(null) }, t("Cancel")),
      )),
    )],
  };
  day.open(task);
  view.showMap();
}
