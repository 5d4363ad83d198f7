// The dates and the depots that the results cover.
import { field, select } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { addDays, t } from "../shell/language.js";
import { session } from "../shell/session.js";

const monthStart = (date) => `${date.slice(0, 8)}01`;

function presets(today) {
  const [yesterday, lastMonthEnd] = [addDays(today, -1), addDays(monthStart(today), -1)];
  return [
    ["today", t("Today"), today, today],
    ["yesterday", t("Yesterday"), yesterday, yesterday],
    ["week", t("Last 7 days"), addDays(today, -6), today],
    ["30", t("Last 30 days"), addDays(today, -29), today],
    ["month", t("This month"), monthStart(today), today],
    ["last-month", t("Last month"), monthStart(lastMonthEnd), lastMonthEnd],
    ["year", t("This year"), `${today.slice(0, 5)}01-01`, today],
  ];
}

/** By default, the seven days up to today, or up to the depot's last orders if those are earlier. */
export function queryOf({ params, live, depot }) {
  const date = (name) => (/^\d{4}-\d\d-\d\d$/.test(params.get(name)) && Date.parse(params.get(name)) ? params.get(name) : null);
  const to = date("to") ?? (live.date < live.today ? live.date : live.today);
  return { from: date("from") ?? addDays(to, -6), to, depot_id: params.has("all") ? null : depot.id };
}

/** Buttons of which one is chosen. `options` are pairs of a value and its label. */
export const toggles = (label, options, chosen, onchoose) => el(
  "div.toggles", { role: "group", "aria-label": label },
  options.map(([value, text]) => el("button", { key: `=${value}`, "aria-pressed": String(value === chosen), onclick: () => onchoose(value) }, text)),
);

export function periodControls({ view, choose }) {
  const [{ from, to, depot_id: depot }, periods] = [queryOf(view), presets(view.live.today)];
  const current = periods.find(([, , first, last]) => first === from && last === to)?.[0] ?? "";
  function choosePreset(name) {
    const [, , first = from, last = to] = periods.find(([own]) => own === name) ?? [];
    choose({ from: first, to: last });
  }
  // A year that is still being typed, such as 0002, is not valid.
  const dateInput = (name, value) => el("input", { type: "date", value, min: "2000-01-01", max: "9999-12-31", required: true, onchange: ({ target }) => target.validity.valid && choose({ from, to, [name]: target.value }) });
  return el(
    "div.period", {},
    field(t("Period"), select({}, [...periods, ["", t("Other dates")]], current, choosePreset)),
    field(t("First date"), dateInput("from", from)),
    field(t("Last date"), dateInput("to", to)),
    session.depots.length > 1 && toggles(t("Depots"), [[view.depot.id, view.depot.id], [null, t("All depots")]], depot, (id) => choose({ all: id === null ? "" : null })),
  );
}
