// A truck's plate and driver, wherever the truck is shown.
import { get } from "../shell/api.js";
import { back, buttons, field } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { t } from "../shell/language.js";
import { hasScope } from "../shell/session.js";
import { toast } from "../shell/view.js";
import { RosterDraft, fieldNames } from "./change.js";
import { openLinks } from "./links.js";
import { phoneLink } from "./phone.js";

/** One short line for a list. `truck` is anything with `plate` and `driver_name`. */
export const driverText = (truck) => [truck.plate, truck.driver_name].filter(Boolean).join(" · ");

/** For a truck's own screen on Today: the plate, the driver with a link to call, and the buttons to change them and to get the driver's link. */
export const driverSection = (day, truck) => el(
  "div.truck-driver", {},
  el(
    "p", {},
    truck.plate && el("bdi.plate", {}, truck.plate),
    truck.driver_name ? el("strong", {}, el("bdi", {}, truck.driver_name)) : el("span.muted", {}, t("No driver")),
    truck.driver_phone && el("bdi", {}, phoneLink(truck.driver_phone)),
  ),
  hasScope("dispatch") && el(
    "p", {},
    el("button.link", { onclick: day.view.action(() => openDriverForm(day, truck.truck_id)) }, t("Change driver or plate")),
    el("button.link", { onclick: day.view.action(() => openLinks(day, truck)) }, t("Driver's link")),
  ),
);

async function openDriverForm(day, truckId) {
  const { trucks } = await get("roster", { depot_id: day.view.depot.id, date: day.date });
  const truck = trucks.find((each) => each.truck_id === truckId);
  if (!truck) return toast(t("{truck} is not in the live plan, so it is not on the roster.", { truck: truckId }), true);
  const draft = new RosterDraft(trucks, day.date, truck.driver_name ? "day" : "on");
  const redraw = () => day.draw();
  async function save() {
    await draft.save();
    toast(t("The roster is saved."));
    day.open(null);
    await day.refresh();
  }
  day.open({
    name: "driver",
    draw: () => [
      back(() => day.open(null), t("Back")),
      el("h1", {}, t("Change driver or plate")),
      el("p.muted", {}, truckId),
      el(
        "form", { onsubmit: day.view.action(save) },
        Object.entries(fieldNames()).map(([name, label]) => field(label, draft.input(truck, name, redraw))),
        draft.knownDrivers(),
        el("div", {}, draft.spanFields(redraw)),
        el("p.muted", {}, t("If you name another driver, the links of the previous one stop working.")),
        buttons(el("button.primary", { disabled: !draft.changes.length }, t("Save"))),
      ),
    ],
  });
}
