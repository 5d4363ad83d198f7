// The navigation bar: pages, depot, language, and who is signed in.
import { token } from "./api.js";
import { select } from "./components.js";
import { el, patch } from "./dom.js";
import { chooseLanguage, language, LANGUAGES, t } from "./language.js";
import { go, link, session } from "./session.js";

const TAB_OF = { suggestions: "results" };
const ACROSS_DEPOTS = new Set(["depots", "alerts", "activity"]);
const KEPT_PARAMS = ["date", "from", "to"]; // when the depot is changed
let drawnPage = null;

function signOut() {
  token.set(null);
  location.reload();
}

function tabs(view) {
  const pages = {
    depots: session.depots.length > 1 && t("Depots"), today: t("Today"), alerts: t("Alerts"), results: t("Results"),
    plans: t("Plans"), roster: t("Drivers"), trackers: t("Trackers"), activity: t("Activity"),
  };
  const current = TAB_OF[view.page] ?? view.page;
  return el("nav", { key: "pages" }, Object.entries(pages).map(([page, name]) => name && el("a", { key: page, href: link(page), "aria-current": page === current && "page" }, name)));
}

/** On a phone the tabs scroll sideways. */
function centreCurrentTab(bar) {
  const tab = bar.querySelector("nav [aria-current]");
  if (tab) tab.parentNode.scrollLeft = tab.offsetLeft - (tab.parentNode.clientWidth - tab.offsetWidth) / 2;
}

/** `view` is null while nobody is signed in. */
export function drawNavbar(view) {
  const bar = document.getElementById("bar");
  const depots = session.depots.map(({ depot }) => [depot.id, depot.id]);
  const name = view && session.name;
  patch(
    bar,
    el("span.brand", {}, el("img", { src: "console/style/icon.svg", alt: "" }), el("span", {}, "Reparto")),
    view && tabs(view),
    name && el("span.who", { key: "who", title: t("Signed in as {name}", { name }) }, name),
    el(
      "div.choices", { key: "choices" },
      view?.depot && !ACROSS_DEPOTS.has(view.page) && select({ key: "depot", "aria-label": t("Depot") }, depots, view.depot.id, (depot) => go(view.page, { depot, ...Object.fromEntries(KEPT_PARAMS.map((param) => [param, view.params.get(param)])) })),
      select({ key: "language", "aria-label": t("Language") }, Object.entries(LANGUAGES), language, chooseLanguage),
      view && token.get() && el("button", { onclick: signOut }, t("Sign out")),
    ),
  );
  if (drawnPage !== (drawnPage = view?.page)) centreCurrentTab(bar);
}
