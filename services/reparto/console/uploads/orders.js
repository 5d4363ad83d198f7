// A file of orders for the days to come: read, shown, and only then placed.
import { send } from "../shell/api.js";
import { h } from "../shell/dom.js";
import { back, buttons, figures, filePicker } from "../shell/parts.js";
import { go } from "../shell/session.js";
import { toast } from "../shell/view.js";
import { longDate, number, t } from "../shell/words.js";
import { findings } from "./findings.js";

export function uploadOrders(day) {
  const { view } = day;
  let [file, reading, found] = [null, {}, null];

  async function post(preview) {
    const body = new FormData();
    body.append("files", file);
    body.append("reading", JSON.stringify(reading));
    return send("POST", "orders/file", body, { depot_id: view.depot.id, preview });
  }

  async function read() {
    found = await post(true);
    day.draw();
  }

  function choose([chosen]) {
    [file, reading] = [chosen, {}];
    return read();
  }

  function settle(setting, value) {
    reading[setting] = value;
    view.attempt(read);
  }

  async function placeOrders() {
    const { orders, dates } = await post(false);
    toast(t("Orders placed: {count}", { count: number(orders) }));
    go("today", { depot: view.depot.id, date: dates.includes(day.date) ? day.date : dates[0] });
  }

  day.open({
    name: "upload",
    draw: () => [
      back(() => day.open(null), t("Back")),
      h("h1", {}, t("Upload orders")),
      h("p.soft", {}, t("Each row needs an order, a customer, a date and a weight, and for a new customer its latitude and longitude. An order that is sent again replaces the earlier one.")),
      filePicker(file?.name ?? t("Choose a file"), t("CSV or Excel. Drop it here, or click."), {}, view.action(choose)),
      found && findings(found, settle),
      found?.orders > 0 && !found.errors.length && [
        figures([t("Orders"), number(found.orders)], [t("Days"), found.dates.length]),
        h("p.soft", {}, [...new Set([found.dates[0], found.dates.at(-1)])].map(longDate).join(" – ")),
        h("div.sticky", {}, buttons(h("button.primary", { onclick: view.action(placeOrders) }, t("Place these orders")))),
      ],
    ],
  });
}
