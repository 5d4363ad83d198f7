// A draft, from uploaded files through the search to a published plan.
import { get, path, send } from "../shell/api.js";
import { back } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { t } from "../shell/language.js";
import { go, hasScope } from "../shell/session.js";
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
  const wizard = {
    draft,
    route,
    reopen,
    search: (request) => send("POST", `${route}/search`, request).then(() => reopen()),
    header: (step, title) => [
      el("div.heading", {}, back(() => go("plans"), t("All plans")), hasScope("plan") && el("button.link", { onclick: discard }, t("Delete"))),
      el("ol.wizard", {}, [t("Set up"), t("Search"), t("Publish")].map((name, index) => el("li", { "aria-current": index === step && "step" }, name))),
      el("h1", {}, title),
    ],
  };
  if (draft.state === "searching") return searchPage(view, wizard);
  return (draft.outcome && !view.params.has("setup") ? resultPage : setupPage)(view, wizard);
}
