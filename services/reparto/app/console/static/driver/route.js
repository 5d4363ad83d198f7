// What a route and the driver's taps add up to.
export const stopName = (stop) => stop.name || stop.customer_id;
export const pendingIds = (stop) => stop.orders.filter((order) => order.status === "pending").map((order) => order.order_id);
const idsOf = (stop) => [...stop.orders.map((order) => order.order_id), ...stop.cancelled_order_ids];
/** A stop is known by one of its orders, since its number changes when a dispatcher edits the route. */
export const keyOf = (stop) => idsOf(stop)[0];
export const stopWith = (route, orderId) => route.stops.find((stop) => idsOf(stop).includes(orderId));

/** The route as it will be once these taps have been recorded. */
export function withTaps(route, taps) {
  const result = structuredClone(route);
  for (const tap of taps) {
    if (result.trips[tap.trip - 1]) result.trips[tap.trip - 1].departed = tap.departed;
    for (const stop of result.stops) {
      for (const order of stop.orders.filter(({ order_id }) => tap.order_ids?.includes(order_id))) {
        Object.assign(order, { status: tap.status, reason: tap.reason, time: tap.clock, waiting: tap.state === "waiting" });
        if (tap.status !== "pending") result.trips[stop.trip - 1].departed = true;
      }
    }
  }
  return result;
}

/** Of taps that the server has taken, those that its route does not show, unless a later tap replaced them. */
export function notShown(route, taps) {
  const statusIn = (own, id) => stopWith(own, id)?.orders.find((order) => order.order_id === id)?.status;
  const wanted = withTaps(route, taps);
  const differs = (tap, read) => read(wanted) === (tap.status ?? tap.departed) && read(route) !== read(wanted);
  return taps.filter((tap) => (tap.trip ? differs(tap, (own) => own.trips[tap.trip - 1]?.departed) : tap.order_ids.some((id) => differs(tap, (own) => statusIn(own, id)))));
}

/** What a dispatcher has changed, as pairs of a kind and a stop's name. */
export function changesBetween(before, after) {
  const twinIn = (route, stop) => idsOf(stop).map((id) => stopWith(route, id)).find(Boolean);
  const details = (stop) => JSON.stringify([stop.orders.map((order) => order.order_id), stop.address, stop.notes, stop.lat, stop.lon, stop.weight_kg, stop.window_start, stop.window_end, stop.amended]);
  function kindOf(stop) {
    const old = twinIn(before, stop);
    if (!old) return "added";
    if (stop.cancelled_order_ids.some((id) => !old.cancelled_order_ids.includes(id))) return "cancelled";
    return details(old) !== details(stop) && "changed";
  }
  const positions = after.stops.map((stop) => before.stops.indexOf(twinIn(before, stop))).filter((index) => index >= 0);
  return [
    ...after.stops.map((stop) => [kindOf(stop), stopName(stop)]).filter(([kind]) => kind),
    ...before.stops.filter((stop) => !twinIn(after, stop)).map((stop) => ["removed", stopName(stop)]),
    ...(positions.some((index, n) => index < positions[n - 1]) ? [["reordered", ""]] : []),
  ];
}
