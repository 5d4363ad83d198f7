/** The button that reorders the stops of a route, if it can be. */
export const reorderButton = (_day, _route) => null;
