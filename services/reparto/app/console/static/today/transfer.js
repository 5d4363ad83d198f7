// Giving a truck's whole route to an idle one.
import { driverText } from "../roster/truck.js";
import { field, select } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { t } from "../shell/language.js";
import { hasScope } from "../shell/session.js";
import { hasTypes } from "./fleet.js";
import { propose } from "./preview.js";

function idleTrucks(day) {
  const isIdle = (id) => !day.routeOf(id) && !day.isOut(id) && !day.changes.transferred.some((own) => own.to_truck_id === id);
  return day.trucks.filter((truck) => isIdle(truck.truck_id)).toSorted((a, b) => b.spare - a.spare);
}

export const canTransfer = (day, truckId) => day.routeOf(truckId)?.departed === false && idleTrucks(day).length > 0;

export function targetField(day, change, amend) {
  const name = (truck) => [truck.truck_id, hasTypes(day) && truck.truck_type, driverText(truck)].filter(Boolean).join(" · ");
  const options = [["", t("The first that can drive it")], ...idleTrucks(day).map((truck) => [truck.truck_id, name(truck)])];
  return field(t("Truck that takes the route"), select({}, options, change.to_truck_id ?? "", (id) => amend({ to_truck_id: id || undefined })));
}

function giveAway(day, truckId) {
  const change = { transferred: true, truck_id: truckId };
  const controls = (amend) => [
    el("p.muted", {}, t("The stops keep their order, and no other truck's route changes. {truck} goes out of service for the day.", { truck: truckId })),
    targetField(day, change, amend),
  ];
  propose(day, t("Transfer the route of {truck}", { truck: truckId }), change, { controls });
}

/** The button that gives a truck's whole route to a spare, or gives it back, if that can be done. Both trucks have the second. */
export function transferButton(day, truckId) {
  if (!hasScope("dispatch")) return null;
  const given = day.changes.transferred.filter((own) => [own.truck_id, own.to_truck_id].includes(truckId) && !day.routeOf(own.to_truck_id)?.departed);
  const giveBack = ({ truck_id: owner, to_truck_id: holder }) => el(
    "button", { onclick: () => propose(day, t("Give the route back to {truck}", { truck: owner }), { transferred: false, truck_id: owner }) },
    owner === truckId ? t("Take the route back from {truck}", { truck: holder }) : t("Give the route back to {truck}", { truck: owner }),
  );
  return [canTransfer(day, truckId) && el("button", { onclick: () => giveAway(day, truckId) }, t("Transfer the route")), given.map(giveBack)];
}
