/** The button that gives a truck's whole route to a spare, or gives it back, if that can be done. */
export const transferButton = (_day, _truckId) => null;
