// Reporting what was delivered and what failed, and trying a failed order again.
import { badge } from "../map/base.js";
import { send } from "../shell/api.js";
import { back, buttons, customerName, field, formError, more, pill, rows, select } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { failureName, failureReasons } from "../shell/labels.js";
import { addDays, clock, dateTime, instantOf, longDate, number, plural, t, translated, zoned } from "../shell/language.js";
import { hasScope, session } from "../shell/session.js";
import { toast } from "../shell/view.js";
import { outcomeOf, outcomesOf, stopStatusName, unreported } from "./status.js";

const MAX_ROWS = 50;
const AHEAD_MS = 60_000; // `session.now` is a few seconds old, and the server counts a later time as now
const OTHER = "";

const mayReport = (day) => (hasScope("orders") || hasScope("dispatch")) && day.date <= day.view.live.today;
const refusal = (message) => Object.assign(new Error(message), { status: 422 });

/** An outcome with a time also says that it is reported now, so that it replaces an outcome with a later time. */
async function report(day, outcomes, done) {
  const reported_at = new Date(Date.parse(session.now) + AHEAD_MS).toISOString();
  const { queued, rejected, warnings = [] } = await send("POST", "deliveries", outcomes.map((outcome) => ({ ...day.query, ...outcome, ...(outcome.time && { reported_at }) })));
  await day.refresh();
  const problems = [...rejected, ...warnings].map((item) => translated(item, "reason"));
  if (problems.length) throw refusal(problems.join("\n"));
  toast(queued ? t("The change is queued, and will appear in a moment.") : done);
}

/** A time of day within the day's work, which on a night shift runs into the next date. */
function typedTime(day, time) {
  if (!time) return undefined;
  const [hours, minutes] = time.split(":").map(Number);
  const instant = instantOf(addDays(day.date, Number(hours * 3600 + minutes * 60 < day.view.live.day_starts_s)), time);
  if (Date.parse(instant) > Date.parse(session.now) + AHEAD_MS) throw refusal(t("It is not yet {time} at the depot. Enter an earlier time, or none.", { time }));
  return instant;
}

const timeOn = (day, instant) => (zoned(instant).startsWith(day.date) ? clock(zoned(instant)) : dateTime(instant));
const retryText = ({ retry_date: date }) => date && t("Next attempt on {date}", { date: longDate(date) });

function reportedText(day, { by, time, reported_at }) {
  const when = (reported_at ?? time) && timeOn(day, reported_at ?? time);
  return when && (by ? t("Reported by {name}, {time}", { name: by, time: when }) : t("Reported: {time}", { time: when }));
}

function undoButton(day, orderIds, text) {
  const onclick = day.view.action(() => report(day, orderIds.map((order_id) => ({ order_id, status: "pending" })), t("It is pending again.")));
  return mayReport(day) && el("button", { type: "button", onclick }, text);
}

function retryButton(day, stop, outcome) {
  const text = outcome.retry_date ? t("Change the retry") : t("Retry");
  return mayReport(day) && outcome.status === "failed" && el("button", { onclick: () => openFailure(day, stop, [outcome.order_id], { earlier: outcome }) }, text);
}

function outcomeLine(day, stop, outcome) {
  const failed = outcome.status === "failed";
  return el(
    "div.outcome", { key: outcome.order_id },
    el("p", {}, pill(failed ? "bad" : "good", stopStatusName(outcome.status)), " ", el("bdi", {}, [outcome.order_id, outcome.time && timeOn(day, outcome.time), failed && failureName(outcome.reason), retryText(outcome)].filter(Boolean).join(" · "))),
    el("small", {}, reportedText(day, outcome)),
    buttons(retryButton(day, stop, outcome), undoButton(day, [outcome.order_id], stop.order_ids.length > 1 ? t("Undo order {order}", { order: outcome.order_id }) : t("Undo"))),
  );
}

/** The form keeps its own state, and starts afresh when the orders that are left change. */
function reportForm(day, stop, orderIds) {
  function entered(form) {
    const data = new FormData(form);
    const chosen = orderIds.length > 1 ? data.getAll("order") : orderIds;
    if (!chosen.length) throw refusal(t("Tick at least one order."));
    return [chosen, data.get("time")];
  }
  const onsubmit = day.view.action(({ target }) => {
    const [chosen, time] = entered(target);
    return report(day, chosen.map((order_id) => ({ order_id, status: "delivered", time: typedTime(day, time) })), t("The delivery is recorded."));
  });
  const onfailed = ({ target }) => day.view.attempt(() => {
    const [chosen, time] = entered(target.form);
    openFailure(day, stop, chosen, { time });
  });
  return el(
    "form.report", { key: JSON.stringify(orderIds), onsubmit },
    orderIds.length > 1 && orderIds.map((id) => el("label.checkbox", {}, el("input", { type: "checkbox", name: "order", value: id, checked: true }), t("Order {order}", { order: id }))),
    el(
      "div.entry", {},
      field(t("Time (optional)"), el("input", { type: "time", name: "time" })),
      el("button.primary", {}, t("Delivered")),
      el("button", { type: "button", onclick: onfailed }, t("Failed")),
    ),
  );
}

/** For an opened stop: the outcomes of its orders, and the controls to report, retry and undo them. */
export function outcomeSection(day, stop) {
  const [outcomes, left] = [outcomesOf(stop), unreported(stop)];
  const visit = stop.visited && t("The pings show a visit from {start} to {end}.", { start: clock(stop.reached_at), end: stop.left_at ? clock(stop.left_at) : "…" });
  return el(
    "div", { key: "outcomes" },
    visit && el("p.muted", {}, visit),
    outcomes.map((outcome) => outcomeLine(day, stop, outcome)),
    mayReport(day) && left.length > 0 && reportForm(day, stop, left),
    buttons(
      outcomes.length > 1 && undoButton(day, outcomes.map((outcome) => outcome.order_id), t("Undo the whole stop")),
      visit && !outcomes.length && left.length > 0 && undoButton(day, left, t("It was not visited")),
    ),
  );
}

export function allDeliveredButton(day, route) {
  const orderIds = [...new Set(route.stops.flatMap(unreported))];
  const params = { count: orderIds.length, truck: route.truck_id };
  const onclick = day.view.action(async () => {
    if (!confirm(plural("Record the {count} remaining order of {truck} as delivered?", "Record the {count} remaining orders of {truck} as delivered?", params))) return;
    await report(day, orderIds.map((order_id) => ({ order_id, status: "delivered" })), t("The deliveries are recorded."));
  });
  return mayReport(day) && orderIds.length > 0 && el("button", { onclick }, t("All remaining delivered"));
}

/** Reports a failure, or amends an `earlier` one to give it a date for another attempt. */
function openFailure(day, stop, orderIds, { earlier, time = "" }) {
  const reasons = failureReasons();
  const [first, known] = [addDays(day.date, 1), !earlier || reasons.some(([code]) => code === earlier.reason)];
  const soonest = [first, day.view.live.today].sort().at(-1);
  const form = { reason: known ? earlier?.reason ?? reasons[0][0] : OTHER, text: known ? "" : earlier.reason ?? "", time, retry: Boolean(earlier), date: earlier?.retry_date ?? soonest };
  let error = null;
  const set = (name, value) => Object.assign(form, { [name]: value }) && day.draw();
  const input = (name, attributes) => el("input", { ...attributes, value: form[name], oninput: ({ target }) => (form[name] = target.value) });

  async function save() {
    try {
      const outcome = { status: "failed", reason: form.reason || form.text.trim() || null, retry_date: form.retry ? form.date : null, time: earlier ? earlier.time : typedTime(day, form.time) };
      await report(day, orderIds.map((order_id) => ({ order_id, ...outcome })), form.retry ? t("It will be tried again on {date}.", { date: longDate(form.date) }) : t("The failure is recorded."));
    } catch (failure) {
      if (failure.status === undefined) throw failure;
      error = failure.message;
      return day.draw();
    }
    return day.open(null);
  }

  day.open({
    name: `failure ${orderIds}`,
    draw: () => [back(() => day.open(null), t("Back")), el(
      "form", { onsubmit: day.view.action(save) },
      el("h1", {}, earlier ? t("Retry a failed order") : t("Record a failure")),
      el("p", {}, el("strong", {}, customerName(stop)), el("br", {}), t("Orders: {orders}", { orders: orderIds.join(", ") })),
      field(t("Reason"), select({}, [...reasons, [OTHER, t("Another reason")]], form.reason, (code) => set("reason", code))),
      el("div", {}, form.reason === OTHER && field(t("What happened?"), input("text", { maxlength: 1000 }))),
      el("div", {}, !earlier && field(t("Time (optional)"), input("time", { type: "time" }))),
      el("label.checkbox", {}, el("input", { type: "checkbox", checked: form.retry, onchange: ({ target }) => set("retry", target.checked) }), t("Try again on another date")),
      el("div", {}, form.retry && field(t("Date of the next attempt"), input("date", { type: "date", required: true, min: first, max: "9999-12-31" }))),
      el("div.sticky", {}, formError(error), buttons(el("button.primary", {}, t("Confirm")), el("button", { type: "button", onclick: () => day.open(null) }, t("Cancel")))),
    )],
  });
}

/** Each failed order with its route and stop. Those that have no date for another attempt come first. */
export function failuresOf(day) {
  const all = day.routes.flatMap((route) => route.stops.flatMap((stop) => stop.order_ids.map((id) => ({ route, stop, outcome: outcomeOf(stop, id) }))));
  const failed = new Map(all.filter(({ outcome }) => outcome?.status === "failed").map((each) => [each.outcome.order_id, each]));
  return [...failed.values()].sort((a, b) => Boolean(a.outcome.retry_date) - Boolean(b.outcome.retry_date));
}

export function failedOrders(day) {
  const failures = failuresOf(day);
  return failures.length > 0 && el(
    "details", { key: "failed", open: failures.length <= 3 || day.view.params.get("list") === "failed" },
    el("summary", {}, t("Failed orders: {count}", { count: number(failures.length) })),
    rows(failures.slice(0, MAX_ROWS).map(({ route, stop, outcome }) => ({
      key: outcome.order_id,
      lead: badge(route.truck_id),
      title: customerName(stop),
      note: el(
        "div", {},
        el("bdi", {}, [t("Order {order}", { order: outcome.order_id }), failureName(outcome.reason), retryText(outcome)].filter(Boolean).join(" · ")),
        el("small", {}, reportedText(day, outcome)),
        buttons(retryButton(day, stop, outcome), el("button", { onclick: () => day.choose(route.truck_id, stop.customer_id) }, t("Show the stop"))),
      ),
    }))),
    more(failures.length, MAX_ROWS),
  );
}
