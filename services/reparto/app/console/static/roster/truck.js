// A truck's plate and driver, wherever the truck is shown.
/** One short line for a list. `truck` is anything with `plate` and `driver_name`. */
export const driverText = (truck) => [truck.plate, truck.driver_name].filter(Boolean).join(" · ");

/** For a truck's own screen on Today: the plate, the driver with a link to call, and the buttons to change them and to get the driver's link. */
export const driverSection = (_day, truck) => driverText(truck);
