// A plan's maps by weekday: the map of one day, and the list from which a person chooses one.
import { field, select } from "../shell/components.js";
import { plural, t, weekdayName } from "../shell/language.js";

const WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

export const weekdayOf = (date) => WEEKDAYS[(new Date(`${date}T12:00Z`).getUTCDay() + 6) % 7];
export const weekdayNames = (weekdays) => weekdays.map((weekday) => weekdayName(WEEKDAYS.indexOf(weekday))).join(", ");
export const mapsOf = (plan) => (plan.maps?.length ? plan.maps : [plan]);

/** A weekday of the map that has most trucks, if any of the plans has maps by weekday. */
export const busiestWeekday = (...plans) => plans.flatMap((plan) => plan.maps ?? []).toSorted((one, other) => other.territories.length - one.territories.length)[0]?.weekdays[0];

/** The plan with that weekday's territories and assignments. Its `fleet` still has a territory of every truck. */
export function onWeekday(plan, weekday) {
  const { territories, assignments } = plan.maps?.find((map) => map.weekdays.includes(weekday)) ?? plan;
  return { ...plan, fleet: plan.fleet ?? plan.territories, territories, assignments };
}

/** Whether a row that may name its `weekdays` applies on that one. */
export const appliesOn = (weekday) => (row) => !row.weekdays || row.weekdays.includes(weekday);

/** It lists the maps of the plan that has most. */
export function mapPicker(plans, weekday, onchange) {
  const maps = plans.map(mapsOf).toSorted((one, other) => other.length - one.length)[0];
  const name = ({ weekdays, territories }) => `${weekdayNames(weekdays)} · ${plural("{count} truck", "{count} trucks", { count: territories.length })}`;
  return maps.length > 1 && field(t("Map by weekday"), select({ name: "weekday" }, maps.map((map) => [map.weekdays[0], name(map)]), (maps.find(appliesOn(weekday)) ?? maps[0]).weekdays[0], onchange));
}
