// Activity: who changed what, newest first, filtered by depot and person.
import { get } from "./shell/api.js";
import { buttons, empty, field, select } from "./shell/components.js";
import { el } from "./shell/dom.js";
import { dateTime, t, worded } from "./shell/language.js";
import { go, liveDepot, session } from "./shell/session.js";

const POLL_MS = 5000;
const PAGE = 100;

export async function activityPage(view) {
  const [depot, by] = [view.params.get("depot"), view.params.get("by")];
  const query = { depot_id: depot, by, limit: PAGE };
  const several = session.depots.length > 1;
  let log = { entries: [], next: null, people: [] };

  /** Older pages stay, unless so much has happened that there would be a gap above them. */
  async function refresh() {
    const newest = await get("activity", query);
    const joint = log.entries.findIndex((entry) => entry.entry_id === newest.entries.at(-1)?.entry_id);
    log = joint < 0 ? newest : { ...newest, entries: [...newest.entries, ...log.entries.slice(joint + 1)], next: log.next };
    draw();
  }

  async function showOlder() {
    const before = log.next;
    const older = await get("activity", { ...query, before });
    if (log.next === before) log = { ...log, entries: [...log.entries, ...older.entries], next: older.next };
    draw();
  }

  function entryRow(entry) {
    const { timezone } = liveDepot(entry.depot_id)?.depot ?? view.depot ?? {};
    return el(
      "li", { key: `entry ${entry.entry_id}` },
      el("time", { datetime: entry.time }, dateTime(entry.time, timezone)),
      el(entry.by ? "strong" : "span.muted", {}, entry.by ?? t("No token")),
      several && el("span.muted", {}, entry.depot_id ?? "–"),
      el("p", {}, entry.coded_what ? worded(entry.coded_what, entry.what) : entry.what),
    );
  }

  function draw() {
    const choose = (name) => (value) => go("activity", { depot, by, [name]: value || null });
    const options = (all, values) => [["", all], ...[...new Set(values)].filter(Boolean).map((value) => [value, value])];
    view.show("activity", el(
      "div.narrow.activity", {},
      el("h1", {}, t("Activity")),
      el(
        "div.grid", {},
        several && field(t("Depot"), select({}, options(t("All depots"), session.depots.map((each) => each.depot.id)), depot ?? "", choose("depot"))),
        field(t("Person"), select({}, options(t("Everyone"), [...log.people, by]), by ?? "", choose("by"))),
      ),
      log.entries.length
        ? el("ol", { class: several && "with-depots" }, log.entries.map(entryRow))
        : empty(t("No changes yet"), t("Each change that is made in the console or through the API is listed here, with the name of its token.")),
      log.next && buttons(el("button", { onclick: view.action(showOlder) }, t("Show older"))),
    ));
  }

  view.withoutMap();
  await view.poll(POLL_MS, refresh);
}
