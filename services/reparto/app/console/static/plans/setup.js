// Before the search: how the files were read, and the depot's settings.
import { centreOn, depotMarker, toLatLng, toLatLngs } from "../map/base.js";
import { Dots } from "../map/plan.js";
import { send } from "../shell/api.js";
import { buttons, field, more, notice, orderName, pill, rows, select, unservedReason } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { number, t, translated } from "../shell/language.js";
import { hasScope, liveDepot, session } from "../shell/session.js";
import { Answers } from "../uploads/answers.js";
import { findings, orderTotals } from "../uploads/findings.js";
import { depotFields } from "./depot.js";
import { assignmentPicker } from "./evaluation.js";
import { Guesses } from "./guesses.js";
import { keptPositions, Positions } from "./positions.js";
import { resultOf } from "./results.js";
import { EXAMPLE_DEPOT, monthPicker } from "./welcome.js";

/** The errors in the files that the depot's hours or types may resolve. */
const FOR_THE_FORM = new Set(["file.reversed_window", "file.misspelt_type", "file.unknown_type"]);
const GROUPS_FOR_THE_FORM = new Set(["file.group.reversed_windows", "file.group.unknown_types"]);
const blocksTheForm = ({ file, coded_message: coded }) => file && !FOR_THE_FORM.has(coded?.code) && !GROUPS_FOR_THE_FORM.has(coded?.params?.group?.code);

export async function setupPage(view, wizard) {
  const earlier = resultOf(wizard.draft, view.params.get("result"));
  const draft = view.params.has("result") && earlier && !wizard.draft.error ? { ...wizard.draft, search: earlier.outcome.search } : wizard.draft;
  const isComparing = view.params.has("compare");
  if (!hasScope("plan")) {
    view.withoutMap();
    return view.show("setup", wizard.header(0, draft.files.join(", ")), notice("plain", t("A planner has not set up this draft yet.")));
  }
  const layer = view.layer();
  const options = { time_limit_s: 60, trucks: null, start: "fresh", pins: null, ...draft.search };
  const answers = new Answers({ ...draft.search?.reading, ...keptPositions(draft) }, () => view.attempt(recheck), { recalls: !draft.search });
  const positions = new Positions(view, draft, answers, redraw);
  // A depot that has a plan keeps its settings, unless the upload brings its own.
  const offered = !draft.search && !draft.files.includes("depot.toml") && view.depot;
  let depot = draft.search?.depot ?? (offered && offered.id !== EXAMPLE_DEPOT ? offered : null);
  let [check, guesses, lastSent, fitted] = [null, new Guesses(null), 0, false];
  if (options.start === "draft") options.start = "fresh";

  async function recheck() {
    const [sequence, { reading }] = [++lastSent, answers];
    const answer = await send("POST", `${wizard.route}/check`, { reading, depot });
    await answers.recall(answer);
    if (sequence === lastSent) {
      if (answers.differFrom(reading)) return recheck();
      check = answer;
      if (takeGuesses()) return recheck();
      redraw();
    }
    return answer;
  }

  /** Returns whether the check is out of date. */
  function takeGuesses() {
    if (check.errors.some(blocksTheForm)) return false;
    if (!depot) {
      [depot, guesses] = [check.depot, new Guesses(check)];
      for (let n = 2; offered && liveDepot(depot.id); n++) depot = { ...depot, id: `${check.depot.id}${n}` };
      return depot.id !== check.depot.id;
    }
    const changed = guesses.follow(check);
    depot = { ...depot, ...changed };
    return Object.keys(changed).length > 0;
  }

  function redraw() {
    drawMap();
    draw();
  }

  function change(values) {
    depot = { ...depot, ...values };
    guesses.confirm(Object.keys(values));
    draw();
    view.attempt(recheck);
  }

  function depotChoice() {
    function choose(id) {
      [depot, guesses, fitted] = [liveDepot(id)?.depot ?? null, new Guesses(null), false];
      view.attempt(recheck);
    }
    const choices = [...session.depots.map(({ depot: { id } }) => [id, id]), ["", t("A new depot")]];
    return offered && el("div", { key: "depot" }, field(t("These orders are for"), select({}, choices, liveDepot(depot?.id) ? depot.id : "", choose)));
  }

  const moveDepot = ({ lat, lng }) => depot && change({ lat: Number(lat.toFixed(5)), lon: Number(lng.toFixed(5)) });

  function drawMap() {
    if (view.signal.aborted) return;
    const placed = Number.isFinite(depot?.lat) && Number.isFinite(depot?.lon);
    if (placed) centreOn(depot);
    layer.clearLayers().addLayer(new Dots(check.places.map(([lon, lat]) => ({ lat, lon, colour: "#14395b" }))));
    const here = placed ? [toLatLng(depot)] : [];
    positions.drawOn(layer, check);
    const isFree = positions.chosen === null;
    if (here.length) depotMarker(depot, { draggable: isFree, interactive: isFree }).on("dragend", (event) => moveDepot(event.target.getLatLng().wrap())).addTo(layer);
    if (!fitted && isFree) view.fit([...here, ...toLatLngs(check.places)]);
    fitted = check.places.length > 0;
  }

  function searchFields() {
    const set = (name, read) => (value) => (options[name] = read(value));
    const seconds = [...new Set([5, 20, 60, 300, options.time_limit_s])].map((limit) => [String(limit), limit < 60 ? `${limit} s` : `${number(limit / 60, 1)} min`]);
    const maps = [["", options.start === "live" ? t("As in the live plan") : t("One for the whole week")], ["true", t("One for each weekday, with only the trucks that it needs")]];
    const starts = [["fresh", t("Plan from scratch")], ["live", t("Adapt the live plan, moving few customers")]];
    return [
      el("h2", {}, t("Search settings")),
      liveDepot(depot.id) && field(t("Territories"), select({ name: "start" }, starts, options.start, (start) => {
        options.start = start;
        draw();
      })),
      field(t("Maps"), select({ name: "by_weekday" }, maps, options.by_weekday ? "true" : "", set("by_weekday", (chosen) => Boolean(chosen) || null))),
      el(
        "div.grid", {},
        field(t("Time limit"), select({}, seconds, String(options.time_limit_s), set("time_limit_s", Number))),
        field(t("Trucks"), el("input", { type: "number", min: 1, value: options.trucks, placeholder: t("Minimum"), oninput: (event) => (options.trucks = event.target.valueAsNumber || null) })),
      ),
    ];
  }

  /** The last field to be changed may not have been checked yet. */
  async function settings() {
    const checked = await recheck();
    if (checked.errors.length) return document.querySelector(".problems:has(.notice)")?.focus();
    const given = Object.fromEntries(Object.entries(depot).filter(([, value]) => value !== null));
    await view.attempt(() => answers.remember(checked));
    return { depot: given, reading: checked.reading };
  }

  async function start() {
    const chosen = !isComparing && (await settings());
    const pins = depot.id === draft.search?.depot.id ? options.pins : null;
    if (chosen) await wizard.search({ ...options, ...chosen, start: liveDepot(depot.id) ? options.start : "fresh", base: earlier?.number, pins }, earlier?.number);
  }

  function draw() {
    view.show(
      "setup",
      isComparing ? [wizard.links(), el("h1", {}, draft.files.join(", "))] : wizard.header(0, draft.files.join(", ")),
      draft.error && !draft.task && notice("bad", el("strong", {}, t("The search failed.")), " ", translated(draft, "error")),
      !check ? el("p.muted", {}, t("Reading the files…")) : [
        el("div", { key: "totals" }, orderTotals(check)),
        check.left_out > 0 && el("details", { key: "left out" }, el("summary", {}, t("Orders that no truck can serve"), " ", pill("warn", number(check.left_out))), rows(check.unserved.map((order) => ({
          title: orderName(order),
          note: unservedReason(order),
        }))), more(check.left_out, check.unserved.length)),
        depotChoice(),
        findings(view, { ...check, errors: check.errors.filter((error) => error.file || !depot) }, answers, positions.section(check)),
        check.errors.some((error) => error.file && !error.choices.length) && el("div", { key: "again" }, monthPicker(view, t("Upload the files again"), { compare: view.params.get("compare") })),
        depot && el(
          "form", { key: "form", onsubmit: view.action(start) },
          el("h2", {}, t("Depot settings")),
          depotFields(depot, guesses.keys, check.errors.filter((error) => !error.file), check.totals, change),
          isComparing ? [el("h2", {}, t("Today's assignment")), assignmentPicker(view, wizard, settings)] : searchFields(),
          !isComparing && el(
            "div.sticky", { key: "buttons" },
            buttons(el("button.primary", {}, t("Find the territories")), draft.outcome && el("button", { type: "button", onclick: () => wizard.reopen({ result: earlier.number }) }, t("Cancel"))),
            el("small", {}, check.errors.length > 0 ? t("Fix the problems above first.") : t("Nothing changes until you publish.")),
          ),
        ),
      ],
    );
  }

  draw();
  await recheck();
}
