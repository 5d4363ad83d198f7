// The upload that starts a new plan. Every page shows it until a plan is published.
import { get, send } from "../shell/api.js";
import { buttons, filePicker, notice, pill, rows } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { dateTime, plural, t } from "../shell/language.js";
import { go, hasScope, session } from "../shell/session.js";
import { templateButton } from "../uploads/template.js";

const POLL_MS = 2000;
/** The id that the server gives the depot of its example data. */
export const EXAMPLE_DEPOT = "example";

export function monthPicker(view, title = t("Upload a month of orders"), params = {}) {
  async function upload(files) {
    const body = new FormData();
    for (const file of files) body.append("files", file);
    go("plans", { draft: (await send("POST", "drafts", body)).draft_id, ...params });
  }
  return filePicker(title, t("CSV or Excel: one export, or separate files of customers and orders. Drop the files here, or click."), { multiple: true }, view.action(upload));
}

/** The upload, and two ways to begin without an export. */
export function newPlan(view) {
  const tryExample = view.action(async () => go("plans", { draft: (await send("POST", "examples/draft")).draft_id }));
  return [monthPicker(view), el("div.starters", {}, buttons(el("button", { onclick: tryExample }, t("Try with example data")), templateButton(view)))];
}

export function draftRows(drafts) {
  const state = (draft) => ({
    new: pill("plain", draft.evaluated ? t("Compared") : t("Not planned yet")),
    searching: pill("warn", t("Searching")),
    planned: draft.version ? pill("plain", t("Version {version}", { version: draft.version })) : pill("good", draft.results.length > 1 ? t("{count} results", { count: draft.results.length }) : plural("{count} truck", "{count} trucks", { count: draft.outcome?.trucks })),
    failed: pill("bad", t("Failed")),
  })[draft.state];
  return rows(drafts.map((draft) => ({ onclick: () => go("plans", { draft: draft.draft_id }), title: draft.files.join(", "), side: state(draft), note: [draft.search?.depot.id, dateTime(draft.created, draft.search?.depot.timezone), draft.by].filter(Boolean).join(" · ") })));
}

export function noPlanYet(view) {
  view.withoutMap();
  return view.poll(POLL_MS, async () => {
    const { drafts } = await get("drafts");
    if (session.depots.length && !view.signal.aborted) go(view.page);
    view.show("welcome", el(
      "div.narrow", {},
      el("h1", {}, t("Start with a plan")),
      el("p", {}, t("Reparto draws one territory for each driver from your past orders, and then runs each day's routes within them.")),
      el(
        "ol.steps", {},
        el("li", {}, t("Export a month of orders: customer, date and weight, with each customer's latitude and longitude.")),
        el("li", {}, t("Upload the file, and enter the depot's location and the truck capacity.")),
        el("li", {}, t("Watch the search for a minute, look at the map, and publish.")),
      ),
      hasScope("plan") ? newPlan(view) : notice("plain", t("Your token does not allow planning. Ask a planner to publish a plan; it will appear here.")),
      drafts.length > 0 && [el("h2", {}, t("Drafts")), draftRows(drafts)],
    ));
  });
}
