// A draft, from uploaded files through the search to a published plan.
import { get, path, send } from "../shell/api.js";
import { back } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { t } from "../shell/language.js";
import { go, hasScope } from "../shell/session.js";
import { evaluationPage } from "./evaluation.js";
import { resultPage } from "./result.js";
import { resultPairPage } from "./results.js";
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
    /** The new result opens `beside` an earlier one, if that is given. */
    search: (request, beside) => send("POST", `${route}/search`, request).then(() => reopen({ beside })),
    links: () => el("div.heading", {}, back(() => go("plans"), t("All plans")), hasScope("plan") && el("button.link", { onclick: discard }, t("Delete"))),
    header: (step, title) => [
      wizard.links(),
      el("ol.wizard", {}, [t("Set up"), t("Search"), t("Publish")].map((name, index) => el("li", { "aria-current": index === step && "step" }, name))),
      el("h1", {}, title),
    ],
  };
  if (draft.state === "searching") return searchPage(view, wizard);
  if (view.params.has("setup")) return setupPage(view, wizard);
  if (draft.search && (view.params.has("compare") || (!draft.outcome && draft.task?.depot))) return evaluationPage(view, wizard);
  if (!draft.outcome) return setupPage(view, wizard);
  const isPair = view.params.has("beside") && (view.params.has("result") || !draft.error);
  return (isPair ? resultPairPage : resultPage)(view, wizard);
}
