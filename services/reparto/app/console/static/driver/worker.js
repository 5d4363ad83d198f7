// A service worker that lets the driver's page open with no signal. It keeps the page's files, and never a route or a tap.
const CACHE = "reparto-driver";
const FILES = [
  "./", "console/catalogues/en.json", "console/catalogues/es.json", "console/style/icon.svg", "console/driver/page.css",
  "console/driver/page.js", "console/driver/list.js", "console/driver/route.js", "console/driver/stop.js", "console/driver/sync.js",
  "console/roster/phone.js", "console/shell/dom.js", "console/shell/labels.js", "console/shell/language.js",
].map((name) => new URL(name, location).href);

/** `addAll` stores all the files or none, so those of two releases are not mixed. */
const renew = async () => (await caches.open(CACHE)).addAll(FILES);

addEventListener("install", (event) => event.waitUntil(renew().then(() => self.skipWaiting())));
addEventListener("activate", (event) => event.waitUntil(self.clients.claim()));
addEventListener("fetch", (event) => {
  const url = event.request.url.split(/[?#]/)[0];
  if (!FILES.includes(url)) return;
  // The stored file comes first, because a weak signal fails only after a long wait.
  event.respondWith(caches.match(url).then((stored) => stored ?? fetch(event.request)));
  if (event.request.mode === "navigate") event.waitUntil(renew().catch(() => {}));
});
