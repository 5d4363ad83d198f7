// The roster: each truck's plate and driver on a date, edited in place or filled in from a spreadsheet.
import { badge } from "../map/base.js";
import { noPlanYet } from "../plans/welcome.js";
import { get, send } from "../shell/api.js";
import { buttons, collapsible, field, filePicker, more, notice, pill } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { longDate, plural, t, translated } from "../shell/language.js";
import { go, hasScope } from "../shell/session.js";
import { toast } from "../shell/view.js";
import { RosterDraft, fieldNames, isSameName } from "./change.js";
import { phoneLink } from "./phone.js";

const MOST_PROBLEMS = 10;

export async function rosterPage(view) {
  if (!view.depot) return noPlanYet(view);
  view.withoutMap();
  const query = { depot_id: view.depot.id, date: view.params.get("date") ?? view.live.today };
  const mayEdit = hasScope("dispatch");
  let [draft, problems] = [null, []];
  addEventListener("beforeunload", (event) => draft?.changes.length && event.preventDefault(), { signal: view.signal });

  async function load(span = "on") {
    draft = new RosterDraft((await get("roster", query)).trucks, query.date, span);
    draw();
  }

  async function save() {
    problems = await draft.save();
    if (!problems.length) toast(t("The roster is saved."));
    await load(draft.span);
  }

  async function readList(files) {
    const form = new FormData();
    for (const file of files) form.append("files", file);
    const found = await send("POST", "roster/file", form, { depot_id: query.depot_id });
    for (const { truck_id, ...values } of found.changes) {
      if (values.driver_name != null) draft.setName(draft.trucks.find((truck) => truck.truck_id === truck_id), values.driver_name);
      draft.set(truck_id, Object.fromEntries(Object.entries(values).filter(([, value]) => value != null)));
    }
    problems = translated(found, "problems");
    toast(plural("{count} truck was read. Check the table, and save.", "{count} trucks were read. Check the table, and save.", { count: found.changes.length }));
    draw();
  }

  function entryLine(truck, entry) {
    const [part, who] = entry.plate == null ? ["driver", entry.driver_name || t("No driver")] : ["plate", entry.plate || t("No plate")];
    const [first, last] = [longDate(entry.from_date), entry.until_date && longDate(entry.until_date)];
    const dates = last ? (first === last ? t("Only on {date}", { date: first }) : `${first} – ${last}`) : t("From {date} on", { date: first });
    async function remove() {
      await send("DELETE", "roster", undefined, { truck_id: truck.truck_id, from_date: entry.from_date, until_date: entry.until_date, part });
      draft.trucks = (await get("roster", query)).trucks;
      draw();
    }
    return el("small", {}, `${dates}: `, el("bdi", {}, who), " ", mayEdit && el("button.link", { type: "button", onclick: view.action(remove) }, t("Remove")));
  }

  function truckRow(truck) {
    const driver = draft.valueOf(truck, "driver_name");
    const twin = driver && draft.trucks.find((other) => other !== truck && isSameName(draft.valueOf(other, "driver_name"), driver));
    const control = (name, label) => (mayEdit ? draft.input(truck, name, draw, { "aria-label": `${truck.truck_id}: ${label}`, placeholder: label }) : name === "driver_phone" ? phoneLink(truck[name]) : truck[name] || "–");
    return el(
      "tr", { key: truck.truck_id },
      el("th", { scope: "row" }, el("span", {}, badge(truck.truck_id), truck.truck_id, truck.spare && pill("plain", t("Spare")))),
      Object.entries(fieldNames()).map(([name, label]) => el(`td.${name}`, {}, control(name, label))),
      el("td.entries", {}, twin && pill("warn", t("Also drives {truck}", { truck: twin.truck_id })), truck.entries.map((entry) => entryLine(truck, entry))),
    );
  }

  const listReader = () => collapsible(
    "list", t("Paste or upload a list"),
    el("p.muted", {}, t("Give a row for each truck, with the columns truck, plate, driver and phone. Nothing is saved until you have checked the table.")),
    el(
      "form", { onsubmit: view.action(({ target }) => readList([new File([target.elements.list.value], t("Pasted list"))])) },
      field(t("Cells copied from a spreadsheet"), el("textarea", { name: "list", rows: 4, required: true, wrap: "off" })),
      buttons(el("button", {}, t("Read the list"))),
    ),
    filePicker(t("Choose a file"), t("Excel or CSV"), {}, (files) => view.attempt(() => readList(files))),
  );

  function chooseDate({ target }) {
    if (target.value && (!draft.changes.length || confirm(t("Discard the changes that are not saved?")))) go("roster", { depot: query.depot_id, date: target.value });
    else target.value = query.date;
  }

  function draw() {
    const count = draft.changes.length;
    view.show("roster", el(
      "div.narrow.roster", {},
      el("div.heading", {}, el("h1", {}, t("Trucks and drivers")), el("input", { type: "date", "aria-label": t("Date"), value: query.date, onchange: chooseDate })),
      mayEdit && listReader(),
      problems.length > 0 && el("div", { key: "problems" }, notice("warn", el("strong", {}, t("These rows were left out:")), "\n", problems.slice(0, MOST_PROBLEMS).join("\n"), more(problems.length, MOST_PROBLEMS))),
      el(
        "form", { key: "table", onsubmit: view.action(save) },
        el(
          "table", {},
          el("thead", {}, el("tr", {}, [t("Truck"), ...Object.values(fieldNames()), t("Stand-ins and later changes")].map((name) => el("th", { scope: "col" }, name)))),
          el("tbody", {}, draft.trucks.map(truckRow)),
        ),
        draft.knownDrivers(),
        count > 0 && el("div.sticky", { key: "save" }, draft.spanFields(draw), buttons(
          el("button.primary", {}, plural("Save {count} truck", "Save {count} trucks", { count })),
          el("button", { type: "button", onclick: view.action(() => load(draft.span)) }, t("Discard")),
        )),
      ),
    ));
  }
  await load();
}
