// The server gives reasons in English, as clauses. Those that it is known to use are put into the console's language.
import { number, phrase, t } from "./words.js";

const CLAUSES = [
  phrase("no plan"),
  phrase("no coordinates"),
  phrase("the customer has no lat and lon"),
  phrase("customer {customer} is not in the plan"),
  phrase("send an order with its lat and lon"),
  phrase("lat 0, lon 0 is what a failed address search gives"),
  phrase("out of reach"),
  phrase("{place} is {far} km from the depot. Are lat and lon swapped?"),
  phrase("{place} is {far} km from the depot, too far to go and be back before it closes"),
  phrase("off the map"),
  phrase("no road"),
  phrase("too heavy"),
  phrase("{needed} kg in the customer's {count} orders of the day, and a truck carries {most} kg"),
  phrase("{needed} kg, and a truck carries {most} kg"),
  phrase("too bulky"),
  phrase("{needed} m3, and a truck holds {most} m3"),
  phrase("window out of reach"),
  phrase("it ends at {end}, and no truck can arrive before {time}"),
  phrase("a truck would be back at {time}, and the depot closes at {end}"),
  phrase("no truck left"),
  phrase("no other truck, spare or not, can take it"),
  phrase("{truck} has {used} of its {most} {unit}, and this stop needs {needed} {unit}"),
  phrase("in the best route found with this stop, {truck} is back at {time}, and the depot closes at {end}"),
  phrase("in the best route found with this stop, {truck} reaches customer {customer} at {time}, and its window ends at {end}"),
  phrase("{truck} has left the depot"),
  phrase("{truck} is out of service"),
  phrase("the column {column} is missing"),
  phrase("{cell} could be {one} (day-first) or {other} (month-first)"),
  phrase("{cell} could be {one} or about {other}, as the decimal mark is unknown"),
];
const AMOUNTS = ["far", "most", "needed", "used"]; // a Spanish reader would take 6,200 for a little over six

const patterns = CLAUSES.map((clause) => {
  const parts = clause.split(/\{(\w+)\}/);
  const source = parts.map((part, index) => (index % 2 === 0 ? part.replace(/[.?()]/g, "\\$&") : AMOUNTS.includes(part) ? "([\\d,.]+)" : "(.+?)"));
  return { clause, names: parts.filter((_, index) => index % 2), pattern: new RegExp(`^${source.join("")}$`) };
});

export function translate(text) {
  const known = patterns.find(({ pattern }) => pattern.test(text));
  if (!known) return text;
  const values = text.match(known.pattern).slice(1);
  const shown = (name, value) => (AMOUNTS.includes(name) ? number(Number(value.replaceAll(",", "")), 2) : value);
  return t(known.clause, Object.fromEntries(known.names.map((name, index) => [name, shown(name, values[index])])));
}

export function reason(text) {
  const whole = text.split(/([:;] )/).map(translate).join("");
  return whole.replace(/^[^:]+:/, (cause) => cause[0].toUpperCase() + cause.slice(1));
}
