// A draft, from uploaded files through the search to a published plan.
import { get, path, send } from "../shell/api.js";
import { h } from "../shell/dom.js";
import { back } from "../shell/parts.js";
import { go, may } from "../shell/session.js";
import { t } from "../shell/words.js";
import { resultPage } from "./result.js";
import { searchPage } from "./search.js";
import { setupPage } from "./setup.js";

export async function draftPage(view, id) {
  const draft = await get(path`drafts/${id}`);
  const route = path`drafts/${id}`;
  const reopen = (params) => go("plans", { draft: id, ...params });
  const discard = view.action(async () => {
    if (!confirm(t("Delete this draft and its files?"))) return;
    await send("DELETE", route);
    go("plans");
  });
  const job = {
    draft,
    route,
    reopen,
    search: (request) => send("POST", `${route}/search`, request).then(() => reopen()),
    header: (step, title) => [
      h("div.heading", {}, back(() => go("plans"), t("All plans")), may("plan") && h("button.quiet", { onclick: discard }, t("Delete"))),
      h("ol.trail", {}, [t("Set up"), t("Search"), t("Publish")].map((name, index) => h("li", { "aria-current": index === step && "step" }, name))),
      h("h1", {}, title),
    ],
  };
  if (draft.state === "searching") return searchPage(view, job);
  return (draft.outcome && !view.params.has("setup") ? resultPage : setupPage)(view, job);
}
