// Suggestions: the service times and positions that tracks show to differ from those on file.
import { drawTerritories, extent } from "../map/plan.js";
import { noPlanYet } from "../plans/welcome.js";
import { download, get, path, send } from "../shell/api.js";
import { buttons, customerName, empty, matcher, more, pill, searchBox } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { dateTime, number, plural, t, translated } from "../shell/language.js";
import { hasScope, link } from "../shell/session.js";
import { toast } from "../shell/view.js";
import { drawAll, drawOne, evidence, headline, visitTable } from "./evidence.js";

const MOST_SHOWN = 200;
const SEARCH_FROM = 8;
const REFRESH_MS = 15_000;
const CLOSEST_ZOOM = 16;

export async function suggestionsPage(view) {
  if (!view.depot) return noPlanYet(view);
  const query = { depot_id: view.depot.id };
  const tabs = { open: t("To review"), accepted: t("Accepted"), dismissed: t("Dismissed") };
  const status = Object.hasOwn(tabs, view.params.get("status")) ? view.params.get("status") : "open";
  const plan = await get(path`plans/${view.live.version}`, query);
  drawTerritories(view.layer(), plan);
  const [markers, ticked, mayDecide] = [view.layer(), new Set(), hasScope("dispatch")];
  let [list, search, drawn] = [null, "", null];

  const matching = () => list.suggestions.filter((own) => matcher(search)(own.customer_id, own.name, own.address));
  const isChosen = (own) => own.suggestion_id === view.params.get("suggestion");

  function choose(suggestion) {
    view.remember({ suggestion: isChosen(suggestion) ? null : suggestion.suggestion_id });
    draw();
    document.querySelector(".suggestions .chosen")?.scrollIntoView({ block: "nearest" });
  }

  function tick(suggestions, on) {
    for (const { suggestion_id: id } of suggestions) ticked[on ? "add" : "delete"](id);
    draw();
  }

  const decide = (action, suggestions) => view.action(async () => {
    try {
      const receipt = await send("POST", `suggestions/${action}`, { suggestion_ids: suggestions.map((own) => own.suggestion_id) }, query);
      const [refused] = receipt.rejected;
      toast([confirmation(action, status, receipt.accepted), refused && translated(refused, "reason")].filter(Boolean).join(" "), Boolean(refused));
    } finally {
      await refresh();
    }
  });

  const actions = (suggestions) => buttons(status === "open" ? [
    el("button.primary", { onclick: decide("accept", suggestions) }, suggestions.length > 1 ? t("Accept {count}", { count: number(suggestions.length) }) : t("Accept")),
    el("button", { onclick: decide("dismiss", suggestions) }, suggestions.length > 1 ? t("Dismiss {count}", { count: number(suggestions.length) }) : t("Dismiss")),
  ] : el("button", { onclick: decide("undo", suggestions) }, suggestions.length > 1 ? t("Undo {count}", { count: number(suggestions.length) }) : t("Undo")));

  const row = (own) => el(
    "li", { key: own.suggestion_id, class: isChosen(own) && "chosen" },
    mayDecide && el("label.checkbox", {}, el("input", { type: "checkbox", checked: ticked.has(own.suggestion_id), "aria-label": `${customerName(own)}: ${headline(own)}`, onchange: ({ target }) => tick([own], target.checked) })),
    el("button.row", { onclick: () => choose(own), "aria-expanded": String(isChosen(own)) }, el(
      "span.text", {},
      el("span.line", {}, el("strong", {}, customerName(own)), pill(own.kind === "position" ? "warn" : "plain", headline(own))),
      el("span.note", {}, evidence(own)),
      own.decided_at && el("span.note", {}, [own.by, dateTime(own.decided_at, view.depot.timezone)].filter(Boolean).join(" · ")),
    )),
    isChosen(own) && el("div.evidence", {}, own.address && el("p", {}, own.address), visitTable(own), mayDecide && actions([own])),
  );

  function draw() {
    const found = matching();
    const [shown, selected] = [found.slice(0, MOST_SHOWN), found.filter((own) => ticked.has(own.suggestion_id))];
    const csv = view.action(() => download("suggestions/customers.csv", query));
    view.show(
      "suggestions",
      el("div.heading", {}, el("h1", {}, t("Suggestions")), status === "accepted" && list.suggestions.length > 0 && el("button", { onclick: csv }, t("Download as CSV"))),
      el("div.heading", {}, el("nav.tabs", {}, Object.entries(tabs).map(([id, text]) => el("a", { href: link("suggestions", { depot: view.depot.id, status: id }), "aria-current": id === status && "true" }, text)))),
      list.suggestions.length ? [
        el("p.muted", {}, introduction(status)),
        (search || list.suggestions.length >= SEARCH_FROM) && searchBox(t("Find a customer"), search, (text) => {
          search = text;
          draw();
        }),
        mayDecide && shown.length > 1 && el(
          "label.checkbox.all", {},
          el("input", { type: "checkbox", checked: selected.length >= shown.length, onchange: ({ target }) => tick(target.checked ? shown : found, target.checked) }),
          t("Select all {count}", { count: number(shown.length) }),
        ),
        el("ul.rows.suggestions", { key: "list" }, shown.map(row)),
        more(found.length, MOST_SHOWN),
        selected.length > 0 && el("div.sticky", { key: "actions" }, actions(selected)),
      ] : emptyList(status, list.observed_customers),
    );
    drawMap(shown);
  }

  function drawMap(shown) {
    const chosen = shown.find(isChosen);
    if (drawn === (drawn = chosen?.suggestion_id ?? `all ${shown.map((own) => own.suggestion_id)}`)) return;
    markers.clearLayers();
    if (chosen) view.fit(drawOne(markers, chosen), CLOSEST_ZOOM);
    else view.fit([...extent(plan), ...drawAll(markers, shown, customerName, choose)]);
  }

  async function refresh() {
    list = await get("suggestions", { ...query, status });
    draw();
  }

  await view.poll(REFRESH_MS, refresh);
}

function introduction(status) {
  if (status === "accepted") return t("Routes and new plans use these values. Download them to correct your own customer file.");
  if (status === "dismissed") return t("These come back only if later visits show a different value. Undo one to review it again.");
  return t("The trucks' tracks steadily differ from your files for these customers. Accepting changes the routes that have not left, and later plans.");
}

function confirmation(action, status, count) {
  if (action === "accept") return plural("{count} suggestion is accepted.", "{count} suggestions are accepted.", { count });
  if (action === "dismiss") return plural("{count} suggestion is dismissed.", "{count} suggestions are dismissed.", { count });
  if (status === "accepted") return plural("{count} earlier value is restored.", "{count} earlier values are restored.", { count });
  return plural("{count} dismissal is undone.", "{count} dismissals are undone.", { count });
}

function emptyList(status, count) {
  if (status === "accepted") return empty(t("Nothing is accepted yet"), t("Accepted suggestions are listed here, and can be undone."));
  if (status === "dismissed") return empty(t("Nothing is dismissed"), t("Dismissed suggestions are listed here, and can be reviewed again."));
  const rule = t("A suggestion needs at least three tracked visits that agree with each other and differ from your files.");
  if (count) return empty(t("Nothing to review"), `${plural("Visits to {count} customer have been observed.", "Visits to {count} customers have been observed.", { count })} ${rule}`);
  return empty(t("No visits have been observed yet"), rule, el("a", { href: link("trackers") }, t("Trackers")));
}
