// Putting a truck's stops in another order.
import { colourOf } from "../map/base.js";
import { customerName, pill } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { clock, t } from "../shell/language.js";
import { hasScope } from "../shell/session.js";
import { isLoaded } from "./fleet.js";
import { drivingChange, latenessNotices, propose, refusalNotice } from "./preview.js";
import { outcomesOf } from "./status.js";

const idOf = (stop) => stop.order_ids[0];
const isPending = (stop) => stop.order_ids.length > 0 && stop.status === "pending" && !outcomesOf(stop).length;

/** The button that reorders the stops of a route, if it can be, and the one that undoes that. */
export function reorderButton(day, route) {
  const { truck_id: truck } = route;
  if (!hasScope("dispatch") || day.isOut(truck)) return null;
  const undo = () => propose(day, t("Undo the reordering of {truck}", { truck }), { sequenced: false, truck_id: truck });
  return [
    route.stops.filter(isPending).length > 1 && el("button", { onclick: () => new Reordering(day, route).open() }, t("Reorder stops")),
    day.changes.sequenced.some((own) => own.truck_id === truck) && el("button", { onclick: undo }, t("Undo the reordering")),
  ];
}

class Reordering {
  /** The stop that was last moved. */
  moved = null;

  constructor(day, route) {
    Object.assign(this, { day, route, stops: route.stops.filter(isPending) });
    /** The pending stops exchange these places in the route, and take the trip of their place. */
    this.slots = route.stops.flatMap((stop, index) => (isPending(stop) ? [index] : []));
    this.change = { sequenced: true, truck_id: route.truck_id, order_ids: this.stops.map(idOf), accept_late: false };
  }

  open() {
    const parts = { controls: (amend, preview) => this.#list(amend, preview), summary: (preview, amend) => this.#summary(preview, amend), sketch: () => this.#sketch() };
    propose(this.day, t("Reorder the stops of {truck}", { truck: this.route.truck_id }), this.change, parts);
  }

  #sketch() {
    const stops = this.route.stops.map((stop, index) => (isPending(stop) ? { ...this.stops[this.slots.indexOf(index)], trip: stop.trip } : stop));
    return { ...this.route, stops, geometry: null };
  }

  #canSwap(one, other) {
    const [from, to] = [one, other].map((index) => this.route.stops[this.slots[index]]);
    return Boolean(to) && (from.trip === to.trip || !(isLoaded(this.route, from) || isLoaded(this.route, to)));
  }

  #move(index, step, amend) {
    if (!this.#canSwap(index, index + step)) return;
    this.moved = this.stops[index];
    this.stops.splice(index + step, 0, ...this.stops.splice(index, 1));
    amend({ order_ids: this.stops.map(idOf) });
    // The row was put elsewhere in the page, which takes the focus from its button.
    const button = document.querySelector(`.sequence .chosen .${step < 0 ? "up" : "down"}`);
    button.focus({ preventScroll: true });
    button.scrollIntoView({ block: "nearest" });
  }

  #list(amend, preview) {
    const planned = preview && !preview.refusal ? preview.day.routes.find((route) => route.truck_id === this.route.truck_id)?.stops : null;
    const made = this.route.stops.length - this.stops.length;
    return [
      el("p.muted", { key: "advice" }, t("Later orders are inserted without changing this order."), made > 0 && [" ", t("Stops that are made or cancelled keep their places.")]),
      el("ol.rows.sequence", { key: "stops" }, this.stops.map((stop, index) => this.#row(index, planned?.find((own) => own.order_ids.includes(idOf(stop))), amend))),
    ];
  }

  /** `timed` is the stop in the preview, if there is one. */
  #row(index, timed, amend) {
    const [stop, slot] = [this.stops[index], this.slots[index]];
    const button = (step, name, label, arrow) => el(
      `button.${name}`, { "aria-label": label, title: label, "aria-disabled": String(!this.#canSwap(index, index + step)), onclick: () => this.#move(index, step, amend) }, arrow,
    );
    const customer = customerName(stop);
    const windows = [[stop.window_start, stop.window_end], [stop.window2_start, stop.window2_end]].filter(([start]) => start);
    return el("li", { key: idOf(stop), class: stop === this.moved && "chosen" }, el(
      "div.row", {},
      el("span.stop", { style: { "--fill": colourOf(this.route.truck_id) } }, slot + 1),
      el(
        "span.text", {},
        el("span.line", {}, el("strong", {}, customer), el("span", {}, timed && clock(timed.start))),
        el(
          "span.note", {},
          el("span", {}, windows.map((window) => window.map((time) => clock(time)).join("–")).join(", ")),
          this.route.trips.length > 1 && el("span", {}, t("Trip {trip}", { trip: this.route.stops[slot].trip })),
          timed && timed.start > windows.at(-1)[1] && pill("warn", t("Misses its window")),
        ),
      ),
      button(-1, "up", t("Move {customer} up", { customer }), "↑"),
      button(1, "down", t("Move {customer} down", { customer }), "↓"),
    ));
  }

  #summary(preview, amend) {
    const { refusal, trucks } = preview;
    const canAccept = this.change.accept_late || refusal?.limit === "window" || (this.route.departed && ["hours", "shift"].includes(refusal?.limit));
    const figures = trucks.length ? t("Driving time changes by {minutes} min. The truck returns at {time}.", { minutes: drivingChange(trucks), time: clock(trucks[0].after.returns) }) : t("Use the arrows to move a stop.");
    return [
      refusal ? refusalNotice(refusal) : [latenessNotices(preview), el("p", {}, figures)],
      canAccept && el(
        "label.checkbox", { key: "accept" },
        el("input", { type: "checkbox", checked: this.change.accept_late, onchange: (event) => amend({ accept_late: event.target.checked }) }),
        t("Accept the delay"),
      ),
    ];
  }
}
