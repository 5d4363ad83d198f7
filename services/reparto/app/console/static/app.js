// Starts the console, and opens the page that the URL names.
import { activityPage } from "./activity.js";
import { alertsPage } from "./alerts/page.js";
import { depotsPage } from "./depots/page.js";
import { plansPage } from "./plans/page.js";
import { resultsPage } from "./results/page.js";
import { rosterPage } from "./roster/page.js";
import { startAlarm } from "./shell/alarm.js";
import { connection, token } from "./shell/api.js";
import { empty } from "./shell/components.js";
import { el, patch } from "./shell/dom.js";
import { loadCatalogue, t } from "./shell/language.js";
import { drawNavbar } from "./shell/navbar.js";
import { link, loadSession, session } from "./shell/session.js";
import { signInPage } from "./shell/signin.js";
import { View } from "./shell/view.js";
import { suggestionsPage } from "./suggestions/page.js";
import { todayPage } from "./today/page.js";
import { trackersPage } from "./trackers.js";

const PAGES = new Map(Object.entries({
  depots: depotsPage, today: todayPage, alerts: alertsPage, results: resultsPage, suggestions: suggestionsPage,
  plans: plansPage, roster: rosterPage, trackers: trackersPage, activity: activityPage,
}));
const RETRY_MS = 2000;
const SESSION_MS = 5000;
let current = null;

async function open() {
  current?.abort();
  const controller = (current = new AbortController());
  const [name, query] = location.hash.slice(2).split("?");
  try {
    await loadSession();
  } catch (error) {
    if (controller.signal.aborted) return;
    if ([401, 403].includes(error.status)) {
      drawNavbar(null);
      signInPage(token.get() ? error.status : null, open);
    } else {
      setTimeout(() => controller.signal.aborted || open(), RETRY_MS);
    }
    return;
  }
  if (controller.signal.aborted) return;
  const page = PAGES.has(name) ? name : session.depots.length > 1 ? "depots" : "today";
  const view = new View(page, new URLSearchParams(query), controller.signal);
  drawNavbar(view);
  startAlarm();
  const sessionTimer = setInterval(() => loadSession().then(() => controller.signal.aborted || drawNavbar(view), () => {}), SESSION_MS);
  controller.signal.addEventListener("abort", () => clearInterval(sessionTimer));
  try {
    await PAGES.get(page)(view);
  } catch (error) {
    view.withoutMap();
    view.show("failed", el("div.narrow", {}, empty(t("This page cannot be shown"), error.message, el("a", { href: link(page) }, t("Start again")))));
    if (error.transient) setTimeout(() => controller.signal.aborted || open(), RETRY_MS);
    if (error.status === undefined) reportError(error);
  }
}

connection.addEventListener("refused", () => session.scopes.splice(0).length && open());
connection.addEventListener("change", ({ detail: online }) => {
  const advice = t("What you see may be old, and alerts cannot reach you. Check the network and that Reparto is running; this page reconnects by itself.");
  patch(document.getElementById("offline"), online || el("p", {}, el("strong", {}, t("Disconnected.")), " ", advice));
});
addEventListener("hashchange", open);
await loadCatalogue();
open();
