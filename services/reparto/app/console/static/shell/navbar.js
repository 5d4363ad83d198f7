// The navigation bar: pages, depot, language.
import { token } from "./api.js";
import { select } from "./components.js";
import { el, patch } from "./dom.js";
import { chooseLanguage, language, LANGUAGES, t } from "./language.js";
import { go, link, session } from "./session.js";

function signOut() {
  token.set(null);
  location.reload();
}

/** `view` is null while nobody is signed in. */
export function drawNavbar(view) {
  const pages = { today: t("Today"), alerts: t("Alerts"), plans: t("Plans"), trackers: t("Trackers") };
  const depots = session.depots.map(({ depot }) => [depot.id, depot.id]);
  patch(
    document.getElementById("bar"),
    el("span.brand", {}, el("img", { src: "console/style/icon.svg", alt: "" }), "Reparto"),
    view && el("nav", {}, Object.entries(pages).map(([page, name]) => el("a", { href: link(page), "aria-current": page === view.page && "page" }, name))),
    el(
      "div.choices", {},
      view?.depot && select({ key: "depot", "aria-label": t("Depot") }, depots, view.depot.id, (depot) => go(view.page, { depot, date: view.params.get("date") })),
      select({ key: "language", "aria-label": t("Language") }, Object.entries(LANGUAGES), language, chooseLanguage),
      view && token.get() && el("button", { onclick: signOut }, t("Sign out")),
    ),
  );
}
