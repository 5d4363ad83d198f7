// Uploading a file of orders, which is previewed before the orders are placed.
import { send } from "../shell/api.js";
import { back, buttons, filePicker, notice } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { number, t, translated } from "../shell/language.js";
import { go } from "../shell/session.js";
import { toast } from "../shell/view.js";
import { Answers } from "./answers.js";
import { findings, orderTotals } from "./findings.js";
import { templateButton } from "./template.js";
import { undoLink } from "./undo.js";
import { DAY } from "./wording.js";

const ABOUT_DEPOT = new Set(["upload.of_depot", "upload.not_of_depot"]);

export function uploadOrders(day) {
  const { view } = day;
  let [file, answers, found] = [null, null, null];
  let [depot, confirmed] = [view.depot.id, false];
  let [lastSent, lastReceived] = [0, 0];

  async function post(preview) {
    const body = new FormData();
    body.append("files", file);
    body.append("reading", JSON.stringify(answers.reading));
    return send("POST", "orders/file", body, { depot_id: depot, preview });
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
    [file, found, depot, confirmed] = [new File([await chosen.arrayBuffer()], chosen.name), null, view.depot.id, false];
    answers = new Answers({ [DAY]: day.date }, () => view.attempt(read)); // the day counts only if the file has no dates
    return read();
  }

  async function placeOrders() {
    const { orders, dates, upload_id: uploadId } = await post(false);
    const place = { depot, date: dates.includes(day.date) ? day.date : dates[0] };
    toast([t("Orders placed: {count}", { count: number(orders) }), undoLink(uploadId, place)]);
    await view.attempt(() => answers.remember(found));
    go("today", place);
  }

  function sendTo(other) {
    [depot, found, confirmed] = [other, null, false];
    return read();
  }

  function depotWarning(wrong) {
    const other = wrong.depot_id;
    return el("div.wrong-depot", { key: "depot" }, notice(
      "warn",
      el("strong", {}, other ? t("This file looks like one for depot {other}, not {depot}.", { other, depot }) : t("This file may not be for depot {depot}.", { depot })),
      el("ul", {}, translated(wrong, "reasons").map((reason) => el("li", {}, reason))),
      other && buttons(el("button", { onclick: view.action(() => sendTo(other)) }, t("Use it for {depot} instead", { depot: other }))),
    ));
  }

  function placeButton() {
    const onchange = ({ target }) => {
      confirmed = target.checked;
      day.draw();
    };
    return el(
      "div.sticky", { key: "place" },
      found.wrong_depot && el("label.checkbox.confirm", { key: "confirm" }, el("input", { type: "checkbox", checked: confirmed, onchange }), t("I have checked: these orders are for depot {depot}", { depot })),
      el("div.buttons", { key: "place" }, el("button.primary", { disabled: lastReceived < lastSent || (Boolean(found.wrong_depot) && !confirmed), onclick: view.action(placeOrders) }, t("Place these orders"))),
    );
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
      depot !== view.depot.id && notice("plain", t("These orders will be placed at depot {depot}.", { depot })),
      found?.wrong_depot && depotWarning(found.wrong_depot),
      found && el("div", { key: "totals" }, orderTotals(found), found.orders === 0 && !found.errors.length && notice("warn", t("The file has no orders."))),
      found && findings(view, { ...found, warnings: found.warnings.filter((warning) => !ABOUT_DEPOT.has(warning.coded_message?.code)) }, answers),
      found?.orders > 0 && !found.errors.length && placeButton(),
    ],
  });
}
