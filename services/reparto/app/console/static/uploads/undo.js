// The files of orders that were placed for a day, and undoing one after a preview.
import { get, path, send } from "../shell/api.js";
import { back, buttons, collapsible, more, notice, pill, rows } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { dateTime, longDate, plural, t } from "../shell/language.js";
import { hasScope, link } from "../shell/session.js";

const POLL_MS = 5000;
const WAIT_MS = 700; // for a Kafka worker
const MOST_FILES = 10;
const MOST_IDS = 200;
const filesOf = new WeakMap();

/** `place` has the parameters of the page Today. */
export const undoLink = (uploadId, place) => el("a.undo", { href: link("today", { ...place, undo: uploadId }) }, t("Undo"));

const orderCount = (count) => plural("{count:,} order", "{count:,} orders", { count });
const stamp = (day, time, by) => [dateTime(time, day.view.depot.timezone), by].filter(Boolean).join(" · ");

async function load(day) {
  filesOf.set(day, (await get("uploads", { ...day.query, limit: MOST_FILES })).uploads);
  day.draw();
}

function start(day) {
  const { view } = day;
  const wanted = view.params.get("undo");
  filesOf.set(day, []);
  view.attempt(() => view.poll(POLL_MS, () => load(day)));
  if (!wanted) return;
  view.remember({ undo: null });
  view.attempt(() => openFile(day, wanted));
}

/** On a day's overview: the files that were last placed, each of which can be undone. */
export function recentUploads(day) {
  if (!filesOf.has(day)) start(day);
  const files = filesOf.get(day);
  return files.length > 0 && [el("h2", {}, t("Uploaded files")), rows(files.map((file) => {
    const onclick = day.view.action(() => openFile(day, file.upload_id));
    const undone = file.status === "undone";
    return {
      key: file.upload_id,
      onclick: undone && onclick,
      title: file.name,
      side: undone ? pill("plain", t("Undone")) : hasScope("orders") && el("button", { onclick, "aria-label": t("Undo {name}", { name: file.name }) }, t("Undo")),
      note: `${orderCount(file.orders)} · ${stamp(day, file.time, file.by)}`,
    };
  }))];
}

/** Reads the file until it has one of the `statuses`. */
async function once(view, uploadId, ...statuses) {
  const file = await get(path`uploads/${uploadId}`);
  if (statuses.includes(file.status) || view.signal.aborted) return file;
  await new Promise((resolve) => setTimeout(resolve, WAIT_MS));
  return once(view, uploadId, ...statuses);
}

function group(key, title, ids, tone, advice) {
  const list = collapsible(key, title, el("p.ids", {}, ids.slice(0, MOST_IDS).join(", ")), more(ids.length, MOST_IDS));
  return ids.length > 0 && el("div.undo-group", { key }, tone ? notice(tone, list, advice) : list);
}

function effects(report) {
  const { cancelled, restored, changed, attempted, departed, forgotten_customers: forgotten } = report;
  const count = (ids) => ({ count: ids.length });
  return [
    group("departed", t("Already left the depot: {count:,}", count(departed)), departed.map((order) => `${order.order_id} (${order.truck_id})`), "warn", t("These orders are undone too, but they are on board. Call the drivers.")),
    group("changed", t("Left alone, because they were changed or sent again since: {count:,}", count(changed)), changed, "warn"),
    group("attempted", t("Left alone, because they have an outcome: {count:,}", count(attempted)), attempted, "warn"),
    group("cancelled", t("New orders, cancelled: {count:,}", count(cancelled)), cancelled),
    group("restored", t("Earlier orders, restored: {count:,}", count(restored)), restored),
    group("forgotten", t("New customers, forgotten: {count:,}", count(forgotten)), forgotten),
    Object.values(report).every((ids) => !ids.length) && notice("plain", t("Every order of this file is already as it was before.")),
  ];
}

async function openFile(day, uploadId) {
  const { view } = day;
  let [file, report, sent] = [await get(path`uploads/${uploadId}`), null, false];

  async function follow(...statuses) {
    file = await once(view, uploadId, ...statuses);
    report = file.undo ?? (await send("POST", path`uploads/${uploadId}/undo/preview`));
    await Promise.all([load(day), day.refresh()]);
  }

  async function undo() {
    await send("POST", path`uploads/${uploadId}/undo`);
    [report, sent] = [null, true];
    day.draw();
    view.attempt(() => follow("undone"));
  }

  day.open({
    name: "undo",
    draw: () => [
      back(() => day.open(null), t("Back")),
      el("h1", {}, file.undo ? t("The file is undone") : t("Undo this file?")),
      el("p", {}, el("strong", {}, file.name), el("br", {}), `${orderCount(file.orders)} · ${[...new Set([file.dates[0], file.dates.at(-1)])].map(longDate).join(" – ")}`),
      el("p.muted", {}, t("Placed: {when}", { when: stamp(day, file.time, file.by) }), file.undo && [el("br", {}), t("Undone: {when}", { when: stamp(day, file.undone_time, file.undone_by) })]),
      report ? effects(report) : el("p.muted", {}, t("Waiting for dispatch…")),
      el("div.sticky", { key: "buttons" }, buttons(file.undo || sent
        ? el("button", { key: "close", onclick: () => day.open(null) }, t("Back to the day"))
        : el("button.primary", { key: "undo", disabled: !report, onclick: view.action(undo) }, t("Undo the file")))),
    ],
  });
  view.attempt(() => follow("placed", "undone"));
}
