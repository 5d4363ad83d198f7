// What a truck can carry and which of its trips have left, from the depot's settings and its route.
import { number, plural } from "../shell/language.js";

const unitCount = (count) => plural("{amount} unit", "{amount} units", { count, amount: number(count, 1) });

/** A key that the type leaves out has the depot's value. */
function setting(day, truckId, key) {
  const [{ depot }, name] = [day.plan, day.trucks.find((truck) => truck.truck_id === truckId)?.truck_type];
  return depot.types.find((type) => (type.name ?? depot.name) === name)?.[key] ?? depot[key];
}

export const hasTypes = (day) => day.plan.depot.types.length > 1;

export function capacityOf(day, truckId) {
  const [kg, m3, units] = ["kg", "m3", "units"].map((unit) => setting(day, truckId, `capacity_${unit}`));
  return [kg && `${number(kg)} kg`, m3 && `${number(m3, 1)} m³`, units && unitCount(units)].filter(Boolean).join(", ");
}

/** A load in kg, and in units if it has any. */
export const loadText = (kg, units) => [(kg > 0 || !units) && `${number(kg)} kg`, units > 0 && unitCount(units)].filter(Boolean).join(", ");

/** A route that release 0.1.0 stored lists no trips. */
export const tripsOf = (route) => (route.trips.length ? route.trips : [{ leaves: route.leaves, returns: route.returns, departed: route.departed }]);

export const tripsBegun = (route) => (route ? Math.max(route.departed, tripsOf(route).filter((trip) => trip.departed).length) : 0);

export const isLoaded = (route, stop) => stop.trip <= tripsBegun(route);

export const hasTripLeft = (day, truckId) => tripsBegun(day.routeOf(truckId)) < (setting(day, truckId, "trips") ?? 1);
