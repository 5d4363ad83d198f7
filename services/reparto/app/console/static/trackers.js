// Trackers: which device is on which truck, and the devices that nobody has claimed.
import { badge, mark, place, tip } from "./map/base.js";
import { drawTerritories, extent } from "./map/plan.js";
import { noPlanYet } from "./plans/welcome.js";
import { get, path, send } from "./shell/api.js";
import { h } from "./shell/dom.js";
import { buttons, field, folded, more, notice, pill, rows, select } from "./shell/parts.js";
import { may } from "./shell/session.js";
import { toast } from "./shell/view.js";
import { longDate, moment, t } from "./shell/words.js";

const EVERY_MS = 2000;
const SHOWN = 50;

export async function trackersPage(view) {
  if (!view.depot) return noPlanYet(view);
  const query = { depot_id: view.depot.id };
  const [plan, { trucks }] = await Promise.all([get(path`plans/${view.live.version}`, query), get("trucks", { ...query, date: view.live.today })]);
  drawTerritories(view.layer(), plan);
  view.fit(extent(plan));
  const marks = view.layer();
  let picked = null;

  async function map({ target: form }) {
    const mapping = Object.fromEntries([...new FormData(form)].filter(([, value]) => value));
    await send("POST", "devices/mappings", mapping).catch((error) => {
      if (error.status !== 409 || !confirm(`${error.message}\n\n${t("Replace it on those dates?")}`)) throw error;
      return send("POST", "devices/mappings", { ...mapping, replace: true });
    });
    toast(t("{device} is on {truck}.", { device: mapping.device_id, truck: mapping.truck_id }));
    picked = null;
    await refresh();
  }

  const removal = (text, route, which) => may("dispatch") && h("button", { onclick: view.action(() => send("DELETE", route, undefined, which).then(refresh)) }, text);
  const localDate = (instant) => new Date(instant).toLocaleDateString("sv", { timeZone: view.depot.timezone });

  function unknownRow(device) {
    async function pick() {
      picked = device;
      await refresh();
      document.querySelector("[name=truck_id]").focus();
    }
    return {
      key: device.device_id,
      title: [device.device_id, device.name].filter(Boolean).join(" · "),
      side: pill("warn", t("On no truck")),
      note: [
        h("span", {}, t("Last heard {time}", { time: moment(device.last_seen, view.depot.timezone) })),
        may("dispatch") && buttons(h("button", { onclick: view.action(pick) }, t("Choose its truck")), removal(t("Forget"), "devices/unknown", { device_id: device.device_id })),
      ],
    };
  }

  const mappingRow = ({ device_id, truck_id, from_date, until_date }) => ({
    key: `${device_id} ${from_date}`,
    lead: badge(truck_id),
    title: device_id,
    side: removal(t("Remove"), "devices/mappings", { device_id, from_date, until_date }),
    note: `${truck_id} · ${longDate(from_date)} – ${until_date ? longDate(until_date) : t("no end")}`,
  });

  const form = () => h(
    "form.card", { key: `form ${picked?.device_id}`, onsubmit: view.action(map) },
    h("h2", {}, t("Put a device on a truck")),
    h(
      "div.grid", {},
      field(t("Device"), h("input", { name: "device_id", required: true, maxlength: 200, value: picked?.device_id })),
      field(t("Truck"), select({ name: "truck_id" }, trucks.map((truck) => [truck.truck_id, truck.truck_id]))),
      field(t("From"), h("input", { name: "from_date", type: "date", required: true, value: picked?.kept_since ? localDate(picked.kept_since) : view.live.today })),
      field(t("Until, if it ends"), h("input", { name: "until_date", type: "date" })),
    ),
    buttons(h("button.primary", {}, t("Save"))),
  );

  async function refresh() {
    const { mappings, unknown } = await get("devices");
    const own = mappings.filter((mapping) => mapping.depot_id === view.depot.id);
    view.show(
      "trackers",
      h("h1", {}, t("Trackers")),
      !own.length && !unknown.length && h("div", { key: "none" }, notice("plain", t("No device is listed. Point a tracker at this server, and it will appear here. One that is named after its truck needs nothing more."))),
      h("div", { key: "unknown" }, rows(unknown.slice(0, SHOWN).map(unknownRow)), more(unknown.length, SHOWN)),
      may("dispatch") && form(),
      h("div", { key: "mappings" }, rows(own.map(mappingRow))),
      folded(
        "connect", t("How to connect a tracker"),
        field(t("Traccar Client or OsmAnd: the server's address"), h("code", {}, new URL("v1/trackers/osmand/TOKEN", location))),
        field(t("A Traccar server: forward.url, with forward.type json"), h("code", {}, new URL("v1/trackers/traccar/TOKEN", location))),
        h("p.soft", {}, t("TOKEN is one with the scope “pings”.")),
      ),
    );
    marks.clearLayers();
    for (const device of unknown.slice(0, SHOWN).filter(({ lat }) => lat != null)) tip(mark(place(device), h("span.incident.warning", {}, "?")), device.device_id).addTo(marks);
  }
  await view.every(EVERY_MS, refresh);
}
