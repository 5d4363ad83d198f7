// Before the search: how the files were read, and the depot's settings.
import { depotMark, place } from "../map/base.js";
import { Dots } from "../map/plan.js";
import { send } from "../shell/api.js";
import { h } from "../shell/dom.js";
import { buttons, field, figures, folded, more, notice, rows, select } from "../shell/parts.js";
import { reason } from "../shell/reasons.js";
import { may, session } from "../shell/session.js";
import { longDate, number, t } from "../shell/words.js";
import { findings } from "../uploads/findings.js";
import { depotFields } from "./depot.js";

export async function setupPage(view, job) {
  const { draft } = job;
  if (!may("plan")) {
    view.withoutMap();
    return view.show("setup", job.header(0, draft.files.join(", ")), notice("plain", t("A planner has yet to set this draft up.")));
  }
  const layer = view.layer();
  const options = { time_limit_s: 60, trucks: null, start: "fresh", ...draft.search, pins: null };
  // A depot that has a plan keeps its settings, unless the upload brings its own.
  let depot = draft.search?.depot ?? (draft.files.includes("depot.toml") ? null : view.depot);
  let [reading, check, guessed, asked, fitted] = [draft.search?.reading ?? {}, null, new Set(), 0, false];
  if (options.start === "draft") options.start = "fresh";

  async function recheck() {
    const turn = ++asked;
    const answer = await send("POST", `${job.route}/check`, { reading, depot });
    if (turn !== asked) return;
    if (!depot && "lat" in answer.depot) [depot, guessed] = [answer.depot, new Set(answer.guessed)];
    [check, reading] = [answer, answer.reading];
    draw();
    drawMap();
  }

  function settle(setting, value) {
    reading = { ...reading, [setting]: value };
    view.attempt(recheck);
  }

  function change(values) {
    depot = { ...depot, ...values };
    for (const name of Object.keys(values)) guessed.delete(name);
    draw();
    view.attempt(recheck);
  }

  const moveDepot = ({ lat, lng }) => depot && change({ lat: Number(lat.toFixed(5)), lon: Number(lng.toFixed(5)) });

  function drawMap() {
    layer.clearLayers().addLayer(new Dots(check.places.map(([lon, lat]) => ({ lat, lon, colour: "#14395b" }))));
    const here = Number.isFinite(depot?.lat) && Number.isFinite(depot?.lon) ? [place(depot)] : [];
    if (here.length) depotMark(depot, { draggable: true }).on("dragend", (event) => moveDepot(event.target.getLatLng().wrap())).addTo(layer);
    if (!fitted) view.fit([...here, ...check.places.map(([lon, lat]) => [lat, lon])]);
    fitted = check.places.length > 0;
  }

  function searchFields() {
    const set = (name, read) => (value) => (options[name] = read(value));
    const seconds = [...new Set([5, 20, 60, 300, options.time_limit_s])].map((limit) => [String(limit), limit < 60 ? `${limit} s` : `${number(limit / 60, 1)} min`]);
    const starts = [["fresh", t("Draw them afresh")], ["live", t("Adapt the live plan, moving few customers")]];
    return [
      h("h2", {}, t("The search")),
      session.depots.some((each) => each.depot.id === depot.id) && field(t("Territories"), select({ name: "start" }, starts, options.start, set("start", String))),
      h(
        "div.grid", {},
        field(t("Time to search"), select({}, seconds, String(options.time_limit_s), set("time_limit_s", Number))),
        field(t("Trucks"), h("input", { type: "number", min: 1, value: options.trucks, placeholder: t("The fewest"), oninput: (event) => (options.trucks = event.target.valueAsNumber || null) })),
      ),
    ];
  }

  const start = ({ target }) => job.search({ ...options, start: target.elements.start?.value ?? "fresh", depot, reading });

  function draw() {
    view.show(
      "setup",
      job.header(0, draft.files.join(", ")),
      draft.error && notice("bad", h("strong", {}, t("The search failed.")), " ", draft.error),
      !check ? h("p.soft", {}, t("Reading the files…")) : [
        h("div", { key: "totals" }, check.dates && [
          figures([t("Customers"), number(check.customers)], [t("Orders"), number(check.orders)], [t("Left out"), number(check.left_out), check.left_out > 0 && "warn"]),
          h("p.soft", {}, check.dates.map(longDate).join(" – ")),
        ]),
        findings(check, settle),
        check.left_out > 0 && folded("left out", t("Orders that no truck can serve"), rows(check.unserved.map((order) => ({
          title: t("Order {order} · customer {customer}", { order: order.order_id, customer: order.customer_id }),
          note: reason(order.reason),
        }))), more(check.left_out, check.unserved.length)),
        depot && h(
          "form", { key: "form", onsubmit: view.action(start) },
          depotFields(depot, guessed, change),
          searchFields(),
          h("div.sticky", {}, buttons(h("button.primary", { disabled: check.errors.length > 0 }, t("Find the territories"))), check.errors.length > 0 && h("small", {}, t("First settle the problems above."))),
        ),
      ],
    );
  }

  draw();
  await recheck();
}
