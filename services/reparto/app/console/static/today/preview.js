// Each change to a day is previewed, in the panel and on the map, before it is confirmed.
import { badge } from "../map/base.js";
import { routeLine } from "../map/routes.js";
import { send } from "../shell/api.js";
import { back, buttons, collapsible, customerName, notice, orderName, pill, rows, table, unservedReason } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { limitName } from "../shell/labels.js";
import { clock, duration, number, plural, t, translated } from "../shell/language.js";
import { toast } from "../shell/view.js";

/**
 * `controls(amend, preview)` draws the inputs that edit the change. If they are long, `summary(preview, amend)` stands beside the buttons in place of the
 * whole effect. `sketch()` gives the route that the map shows, even if the change is refused.
 */
export function propose(day, title, change, { controls, summary, sketch } = {}) {
  const { view } = day;
  let [preview, failure, lastSent] = [null, null, 0];

  async function amend(more) {
    const sequence = ++lastSent;
    [preview, failure] = [null, null];
    Object.assign(change, more);
    if (sketch) showSketch(sketch());
    day.draw();
    const answer = await send("POST", "changes/preview", { ...day.query, ...change }).catch((error) => error);
    if (sequence !== lastSent || day.task !== task) return null;
    if (answer instanceof Error) {
      failure = [notice("bad", answer.message), buttons(el("button", { onclick: view.action(() => amend({})) }, t("Try again")))];
      return day.draw();
    }
    preview = answer;
    if (sketch) return day.draw();
    Object.assign(task, { routes: answer.day.routes, chosen: answer.trucks.length ? answer.trucks.map((truck) => truck.truck_id) : null });
    day.draw();
    return view.fit(answer.day.routes.filter((route) => task.chosen?.includes(route.truck_id)).flatMap((route) => routeLine(view.depot, route)));
  }

  function showSketch(route) {
    Object.assign(task, { routes: day.routes.map((each) => (each.truck_id === route.truck_id ? route : each)), chosen: [route.truck_id] });
  }

  async function confirm() {
    if (!preview) return null;
    try {
      const { queued } = await send("POST", "changes", preview.change);
      toast(queued ? t("The change is queued, and will appear in a moment.") : t("The day has been changed."));
    } catch (error) {
      if (error.status !== 409) throw error;
      toast(t("The day changed meanwhile. Check the new effect, and confirm again."), true);
      return amend({});
    }
    await day.refresh();
    return day.open(null);
  }

  const edit = (more) => view.attempt(() => amend(more));
  const result = () => el("div", { key: "effect", "aria-live": "polite" }, preview ? (summary ?? effect)(preview, edit) : failure ?? el("p.muted", {}, t("Calculating the effect…")));
  const task = {
    name: `change ${performance.now()}`,
    draw: () => [
      back(() => day.open(null), t("Back")),
      el("h1", {}, title),
      controls?.(edit, preview),
      !summary && result(),
      el("div.sticky", { key: "buttons" }, summary && result(), buttons(
        el("button.primary", { disabled: !preview || Boolean(preview.refusal), onclick: view.action(confirm) }, t("Confirm")),
        el("button", { onclick: () => day.open(null) }, t("Cancel")),
      )),
    ],
  };
  day.open(task);
  edit({});
}

export const refusalNotice = (refusal) => notice("bad", el("strong", {}, t("This cannot be done"), refusal.limit && `: ${limitName(refusal.limit)}`), el("br", {}), translated(refusal, "reason"));

export const latenessNotices = ({ late, trucks }) => [
  late.length > 0 && notice("warn", plural("{count} stop would miss its window.", "{count} stops would miss their windows.", { count: late.length })),
  trucks.map((truck) => truck.overtime_minutes > 0 && notice("warn", t("{truck} would be back {minutes} min after its hours end.", { truck: truck.truck_id, minutes: number(truck.overtime_minutes) }))),
];

export function drivingChange(trucks) {
  const extraS = trucks.reduce((total, truck) => total + truck.after.driving_s - truck.before.driving_s, 0);
  return `${extraS < 0 ? "−" : "+"}${number(Math.abs(extraS) / 60)}`;
}

function effect(preview) {
  const { refusal, trucks, stops, unserved, late } = preview;
  if (refusal) return refusalNotice(refusal);
  const both = (truck, show) => [el("s", {}, show(truck.before)), el("br", {}), el("strong", {}, show(truck.after))];
  const hasUnits = trucks.some((truck) => truck.before.units || truck.after.units);
  return [
    unserved.length ? notice("warn", t("Orders that would be left unserved: {count}", { count: unserved.length })) : notice("good", t("No order would become unserved.")),
    latenessNotices(preview),
    late.length > 0 && rows(late.map((stop) => ({
      title: customerName(stop),
      side: pill("warn", t("{minutes} min late", { minutes: number(stop.minutes) })),
      note: t("Reached at {time}. Its window ends at {end}.", { time: clock(stop.start), end: clock(stop.window_end) }),
    }))),
    el("p", {}, t("Driving time changes by {minutes} min. The map shows the resulting routes.", { minutes: drivingChange(trucks) })),
    trucks.length > 0 && el("div.effect", {}, table(
      [t("Truck"), t("Stops"), "kg", ...(hasUnits ? [t("Units")] : []), t("Driving"), t("Returns")],
      trucks.map((truck) => [
        truck.truck_id,
        both(truck, (day) => day.stops),
        both(truck, (day) => number(day.weight_kg)),
        ...(hasUnits ? [both(truck, (day) => number(day.units, 1))] : []),
        both(truck, (day) => duration(day.driving_s)),
        both(truck, (day) => clock(day.returns)),
      ]),
    )),
    stops.length > 0 && collapsible("stops", t("Stops that change truck: {count}", { count: stops.length }), rows(stops.map((stop) => ({
      lead: stop.to_truck_id && badge(stop.to_truck_id),
      title: customerName(stop),
      note: `${stop.from_truck_id ?? t("Unserved")} → ${stop.to_truck_id ?? t("Unserved")}`,
    })))),
    rows(unserved.map((order) => ({ title: orderName(order), note: unservedReason(order) }))),
  ];
}
