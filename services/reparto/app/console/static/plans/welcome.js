// The way to a new plan, which is every page until there is one.
import { get, send } from "../shell/api.js";
import { h } from "../shell/dom.js";
import { filePicker, notice, pill, rows } from "../shell/parts.js";
import { go, may, session } from "../shell/session.js";
import { moment, t } from "../shell/words.js";

const EVERY_MS = 2000;

export function monthPicker(view, title = t("Upload a month of orders")) {
  async function upload(files) {
    const body = new FormData();
    for (const file of files) body.append("files", file);
    go("plans", { draft: (await send("POST", "drafts", body)).draft_id });
  }
  return filePicker(title, t("CSV or Excel: one export, or customers and orders apart. Drop the files here, or click."), { multiple: true }, view.action(upload));
}

export function draftRows(drafts) {
  const state = (draft) => ({
    new: pill("plain", t("Not planned yet")),
    searching: pill("warn", t("Searching")),
    planned: draft.version ? pill("plain", t("Version {version}", { version: draft.version })) : pill("good", t("{count} trucks", { count: draft.outcome?.trucks })),
    failed: pill("bad", t("Failed")),
  })[draft.state];
  return rows(drafts.map((draft) => ({ onclick: () => go("plans", { draft: draft.draft_id }), title: draft.files.join(", "), side: state(draft), note: [draft.search?.depot.id, moment(draft.created)].filter(Boolean).join(" · ") })));
}

export function noPlanYet(view) {
  view.withoutMap();
  return view.every(EVERY_MS, async () => {
    const { drafts } = await get("drafts");
    if (session.depots.length && !view.signal.aborted) go(view.page);
    view.show("welcome", h(
      "div.narrow", {},
      h("h1", {}, t("Start with a plan")),
      h("p", {}, t("Reparto draws one territory for each driver from your past orders, and then runs each day's routes within them.")),
      h(
        "ol.steps", {},
        h("li", {}, t("Export a month of orders: customer, date and weight, with each customer's latitude and longitude.")),
        h("li", {}, t("Upload it, and say where the depot is and what a truck carries.")),
        h("li", {}, t("Watch the search for a minute, look at the map, and publish.")),
      ),
      may("plan") ? monthPicker(view) : notice("plain", t("Your token may not make plans. Ask a planner to publish one; it will appear here.")),
      drafts.length > 0 && [h("h2", {}, t("Drafts")), draftRows(drafts)],
    ));
  });
}
