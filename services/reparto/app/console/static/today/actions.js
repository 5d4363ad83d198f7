// What a dispatcher says of a day that needs no preview. Each is a button, or nothing without the scope.
import { path, send } from "../shell/api.js";
import { h } from "../shell/dom.js";
import { may } from "../shell/session.js";
import { toast } from "../shell/view.js";
import { t } from "../shell/words.js";

function action(day, { text, question, done }, call) {
  const onclick = day.view.action(async () => {
    if (question && !confirm(question)) return;
    const { queued } = await call();
    await day.refresh();
    toast(queued ? t("The change is on its way, and will show in a moment.") : done);
  });
  return may("orders") && h("button", { onclick }, text);
}

export function cancelButton(day, order) {
  const words = { text: t("Cancel order {order}", { order }), question: t("Cancel order {order}? To undo that, it must be sent again.", { order }), done: t("Order {order} is cancelled.", { order }) };
  return action(day, words, () => send("DELETE", path`orders/${order}`, undefined, { depot_id: day.query.depot_id }));
}

export function departureButton(day, { truck_id: truck, departed }) {
  const words = departed
    ? { text: t("Mark as not left"), question: t("Is {truck} still at the depot? Its stops may then change, whatever its tracker says.", { truck }), done: t("The load of {truck} is open again.", { truck }) }
    : { text: t("Mark as left"), done: t("The truck has left, so its load is fixed.") };
  return action(day, words, () => send("POST", "departures", { ...day.query, truck_id: truck, departed: !departed }));
}

export function polishButton(day) {
  const words = { text: t("Polish the routes"), question: t("Search longer for short routes? The stops of trucks that have not left may change."), done: t("The routes have been polished.") };
  return day.routes.some((route) => !route.departed) && action(day, words, () => send("POST", "routes/polish", undefined, day.query));
}
