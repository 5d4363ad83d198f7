// Trackers: which device is on which truck, and the devices that are not assigned.
import { badge, iconMarker, toLatLng, tooltip } from "./map/base.js";
import { drawTerritories, extent } from "./map/plan.js";
import { noPlanYet } from "./plans/welcome.js";
import { driverText } from "./roster/truck.js";
import { get, path, send } from "./shell/api.js";
import { buttons, collapsible, field, more, notice, pill, rows, select } from "./shell/components.js";
import { el } from "./shell/dom.js";
import { dateTime, longDate, t } from "./shell/language.js";
import { hasScope } from "./shell/session.js";
import { toast } from "./shell/view.js";

const POLL_MS = 2000;
const MAX_ROWS = 50;

export async function trackersPage(view) {
  if (!view.depot) return noPlanYet(view);
  const query = { depot_id: view.depot.id };
  const [plan, { trucks }] = await Promise.all([get(path`plans/${view.live.version}`, query), get("trucks", { ...query, date: view.live.today })]);
  drawTerritories(view.layer(), plan);
  view.fit(extent(plan));
  const markers = view.layer();
  let picked = null;
  const truckText = (id) => [id, driverText(trucks.find((truck) => truck.truck_id === id) ?? {})].filter(Boolean).join(" · ");

  async function map({ target: form }) {
    const mapping = Object.fromEntries([...new FormData(form)].filter(([, value]) => value));
    await send("POST", "devices/mappings", mapping).catch((error) => {
      if (error.status !== 409 || !confirm(`${error.message}\n\n${t("Replace the assignment on those dates?")}`)) throw error;
      return send("POST", "devices/mappings", { ...mapping, replace: true });
    });
    toast(t("{device} is assigned to {truck}.", { device: mapping.device_id, truck: mapping.truck_id }));
    picked = null;
    await refresh();
  }

  const removal = (text, route, which) => hasScope("dispatch") && el("button", { onclick: view.action(() => send("DELETE", route, undefined, which).then(refresh)) }, text);
  const localDate = (instant) => new Date(Date.parse(instant) - 1000 * view.live.day_starts_s).toLocaleDateString("sv", { timeZone: view.depot.timezone });

  function unknownRow(device) {
    async function pick() {
      picked = device;
      await refresh();
      document.querySelector("[name=truck_id]").focus();
    }
    return {
      key: device.device_id,
      title: [device.device_id, device.name].filter(Boolean).join(" · "),
      side: pill("warn", t("Unassigned")),
      note: [
        el("span", {}, t("Last ping {time}", { time: dateTime(device.last_seen, view.depot.timezone) })),
        hasScope("dispatch") && buttons(el("button", { onclick: view.action(pick) }, t("Assign to a truck")), removal(t("Dismiss"), "devices/unknown", { device_id: device.device_id })),
      ],
    };
  }

  const mappingRow = ({ device_id, truck_id, from_date, until_date }) => ({
    key: `${device_id} ${from_date}`,
    lead: badge(truck_id),
    title: device_id,
    side: removal(t("Remove"), "devices/mappings", { device_id, from_date, until_date }),
    note: [
      el("span", {}, from_date > view.live.today || until_date < view.live.today ? truck_id : truckText(truck_id)),
      el("span", {}, `${longDate(from_date)} – ${until_date ? longDate(until_date) : t("no end date")}`),
    ],
  });

  const form = () => el(
    "form.card", { key: `form ${picked?.device_id}`, onsubmit: view.action(map) },
    el("h2", {}, t("Assign a device to a truck")),
    el(
      "div.grid", {},
      field(t("Device"), el("input", { name: "device_id", required: true, maxlength: 200, value: picked?.device_id })),
      field(t("Truck"), select({ name: "truck_id" }, trucks.map((truck) => [truck.truck_id, truckText(truck.truck_id)]))),
      field(t("From"), el("input", { name: "from_date", type: "date", required: true, value: picked?.kept_since ? localDate(picked.kept_since) : view.live.today })),
      field(t("Until (optional)"), el("input", { name: "until_date", type: "date" })),
    ),
    buttons(el("button.primary", {}, t("Save"))),
  );

  async function refresh() {
    const { mappings, unknown } = await get("devices");
    const own = mappings.filter((mapping) => mapping.depot_id === view.depot.id);
    view.show(
      "trackers",
      el("h1", {}, t("Trackers")),
      !own.length && !unknown.length && el("div", { key: "none" }, notice("plain", t("No device is listed. Point a tracker at this server, and it will appear here. A device whose ID is a truck's ID needs no assignment."))),
      el("div", { key: "unknown" }, rows(unknown.slice(0, MAX_ROWS).map(unknownRow)), more(unknown.length, MAX_ROWS)),
      hasScope("dispatch") && form(),
      el("div", { key: "mappings" }, rows(own.map(mappingRow))),
      collapsible(
        "connect", t("How to connect a tracker"),
        field(t("Traccar Client or OsmAnd: the server's address"), el("code", {}, new URL("v1/trackers/osmand/TOKEN", location))),
        field(t("A Traccar server: forward.url, with forward.type json"), el("code", {}, new URL("v1/trackers/traccar/TOKEN", location))),
        el("p.muted", {}, t("Replace TOKEN with a token that has the scope “pings”.")),
      ),
    );
    markers.clearLayers();
    for (const device of unknown.slice(0, MAX_ROWS).filter(({ lat }) => lat != null)) tooltip(iconMarker(toLatLng(device), el("span.incident.warning", {}, "?")), device.device_id).addTo(markers);
  }
  await view.poll(POLL_MS, refresh);
}
