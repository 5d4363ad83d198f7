// Uploading a file of orders, which is previewed before the orders are placed.
import { send } from "../shell/api.js";
import { back, buttons, figures, filePicker, notice } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { longDate, number, t } from "../shell/language.js";
import { go } from "../shell/session.js";
import { toast } from "../shell/view.js";
import { findings } from "./findings.js";

export function uploadOrders(day) {
  const { view } = day;
  let [file, reading, found] = [null, new Map(), null];
  let [lastSent, lastReceived] = [0, 0];

  async function post(preview) {
    const body = new FormData();
    body.append("files", file);
    body.append("reading", JSON.stringify(Object.fromEntries(reading)));
    return send("POST", "orders/file", body, { depot_id: view.depot.id, preview });
  }

  async function read() {
    const sequence = ++lastSent;
    day.draw();
    const answer = await post(true);
    if (sequence === lastSent) [found, lastReceived] = [answer, sequence];
    day.draw();
  }

  /** A copy is kept, so that what is placed is what was shown, even if the file is saved again meanwhile. */
  async function choose([chosen]) {
    [file, reading, found] = [new File([await chosen.arrayBuffer()], chosen.name), new Map(), null];
    return read();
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
      el("h1", {}, t("Upload orders")),
      el("p.muted", {}, t("Each row needs an order, a customer, a date and a weight, and for a new customer its latitude and longitude. An order that is sent again replaces the earlier one.")),
      filePicker(file?.name ?? t("Choose a file"), t("CSV or Excel. Drop it here, or click."), {}, view.action(choose)),
      found && findings(found, reading, () => view.attempt(read)),
      found?.orders === 0 && !found.errors.length && notice("warn", t("The file has no orders.")),
      found?.orders > 0 && !found.errors.length && [
        figures([t("Orders"), number(found.orders)], [t("Days"), found.dates.length]),
        el("p.muted", {}, [...new Set([found.dates[0], found.dates.at(-1)])].map(longDate).join(" – ")),
        el("div.sticky", {}, buttons(el("button.primary", { disabled: lastReceived < lastSent, onclick: view.action(placeOrders) }, t("Place these orders")))),
      ],
    ],
  });
}
