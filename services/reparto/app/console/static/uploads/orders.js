// Uploading a file of orders, which is previewed before the orders are placed.
import { send } from "../shell/api.js";
import { back, buttons, filePicker, notice } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { number, t } from "../shell/language.js";
import { go } from "../shell/session.js";
import { toast } from "../shell/view.js";
import { Answers } from "./answers.js";
import { findings, orderTotals } from "./findings.js";
import { templateButton } from "./template.js";
import { DAY } from "./wording.js";

export function uploadOrders(day) {
  const { view } = day;
  let [file, answers, found] = [null, null, null];
  let [lastSent, lastReceived] = [0, 0];

  async function post(preview) {
    const body = new FormData();
    body.append("files", file);
    body.append("reading", JSON.stringify(answers.reading));
    return send("POST", "orders/file", body, { depot_id: view.depot.id, preview });
  }

  async function read() {
    const [sequence, { reading }] = [++lastSent, answers];
    day.draw();
    const answer = await post(true);
    if (sequence === lastSent) await answers.recall(answer);
    if (sequence !== lastSent) return null;
    if (answers.differFrom(reading)) return read();
    [found, lastReceived] = [answer, sequence];
    return day.draw();
  }

  /** A copy is kept, so that what is placed is what was shown, even if the file is saved again meanwhile. */
  async function choose([chosen]) {
    [file, found] = [new File([await chosen.arrayBuffer()], chosen.name), null];
    answers = new Answers({ [DAY]: day.date }, () => view.attempt(read)); // the day counts only if the file has no dates
    return read();
  }

  async function placeOrders() {
    const { orders, dates } = await post(false);
    toast(t("Orders placed: {count}", { count: number(orders) }));
    await view.attempt(() => answers.remember(found));
    go("today", { depot: view.depot.id, date: dates.includes(day.date) ? day.date : dates[0] });
  }

  day.open({
    name: "upload",
    draw: () => [
      back(() => day.open(null), t("Back")),
      el("h1", {}, t("Upload orders")),
      el("p.muted", {}, t("Each row is an order with its customer, date and weight, and for a new customer its latitude and longitude. If a column is missing, you are asked what to do. An order that is sent again replaces the earlier one.")),
      filePicker(file?.name ?? t("Choose a file"), t("CSV or Excel. Drop it here, or click."), {}, view.action(choose)),
      !file && buttons(templateButton(view)),
      file && !found && el("p.muted", {}, t("Reading the files…")),
      found && el("div", { key: "totals" }, orderTotals(found), found.orders === 0 && !found.errors.length && notice("warn", t("The file has no orders."))),
      found && findings(view, found, answers),
      found?.orders > 0 && !found.errors.length && el("div.sticky", { key: "place" }, buttons(el("button.primary", { disabled: lastReceived < lastSent, onclick: view.action(placeOrders) }, t("Place these orders")))),
    ],
  });
}
