// A dispatcher's commands that need no preview. Each is a button, which is hidden if the token lacks the scope.
import { path, send } from "../shell/api.js";
import { el } from "../shell/dom.js";
import { t } from "../shell/language.js";
import { hasScope } from "../shell/session.js";
import { toast } from "../shell/view.js";
import { tripsBegun, tripsOf } from "./fleet.js";

function action(day, { text, question, done }, call) {
  const onclick = day.view.action(async () => {
    if (question && !confirm(question)) return;
    const { queued } = await call();
    await day.refresh();
    toast(queued ? t("The change is queued, and will appear in a moment.") : done);
  });
  return hasScope("orders") && el("button", { onclick }, text);
}

export function cancelButton(day, order) {
  const texts = { text: t("Cancel order {order}", { order }), question: t("Cancel order {order}? To undo that, it must be sent again.", { order }), done: t("Order {order} is cancelled.", { order }) };
  return action(day, texts, () => send("DELETE", path`orders/${order}`, undefined, { depot_id: day.query.depot_id }));
}

export function departureButton(day, { truck_id: truck, departed }) {
  const texts = departed
    ? { text: t("Undo departure"), question: t("Is {truck} still at the depot? Its stops can then change, even if its tracker shows that it has departed.", { truck }), done: t("The load of {truck} can be changed again.", { truck }) }
    : { text: t("Mark departed"), done: t("The truck has departed, so its load is fixed.") };
  return action(day, texts, () => send("POST", "departures", { ...day.query, truck_id: truck, departed: !departed }));
}

/** For a route with several trips. `trip` counts from 1. */
export function tripDepartureButton(day, truck, trip, departed) {
  const texts = departed
    ? { text: t("Undo departure of trip {trip}", { trip }), question: t("Has {truck} yet to leave on trip {trip}? Its stops can then change, even if its tracker shows that it has departed.", { truck, trip }), done: t("The load of trip {trip} can be changed again.", { trip }) }
    : { text: t("Mark trip {trip} departed", { trip }), done: t("Trip {trip} has departed, so its load is fixed.", { trip }) };
  return action(day, texts, () => send("POST", "departures", { ...day.query, truck_id: truck, trip, departed: !departed }));
}

export function reoptimiseButton(day) {
  const texts = { text: t("Re-optimise"), question: t("Re-optimise the routes? The stops of trucks that have not departed may change."), done: t("The routes have been re-optimised.") };
  return day.routes.some((route) => tripsBegun(route) < tripsOf(route).length) && action(day, texts, () => send("POST", "routes/polish", undefined, day.query));
}
