// Moving the selected customers to another territory, with a preview of what it does.
import { badge } from "../map/base.js";
import { send } from "../shell/api.js";
import { buttons, field, notice, select, table } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { longDate, plural, t } from "../shell/language.js";
import { basisText, workloadColumns } from "./territories.js";
import { appliesOn } from "./weekdays.js";

const PAUSE_MS = 250; // so that several clicks in a row ask for one preview
const MAX_DATES = 5;

export class Move {
  ids = new Set();
  target = "";
  preview = null;
  #error = null;
  #timer = null;

  /** `options` has the `route` of moves with its `query`, the `base`, a `note`, `done(reply, move)` and `reload()`. */
  constructor(viewer, options) {
    Object.assign(this, { viewer, ...options });
  }

  get #request() {
    return { customer_ids: [...this.ids], territory_id: this.target, base: this.base };
  }

  get #changesTrucks() {
    return Boolean(this.target) && [...this.ids].some((id) => !this.viewer.isAlwaysWith(id, this.target));
  }

  set(ids, target = this.target) {
    Object.assign(this, { ids: new Set(ids), target, preview: null });
    this.#error = null;
    clearTimeout(this.#timer);
    this.#timer = this.#changesTrucks ? setTimeout(() => this.#load(this.#timer), PAUSE_MS) : null;
    this.viewer.redraw();
  }

  toggle(id) {
    this.set(this.ids.has(id) ? [...this.ids].filter((other) => other !== id) : [...this.ids, id]);
  }

  async #load(turn) {
    if (this.viewer.view.signal.aborted) return;
    const [preview, error] = await send("POST", `${this.route}/preview`, this.#request, this.query).then((reply) => [reply, null], (failure) => [null, failure]);
    if (turn !== this.#timer) return;
    [this.preview, this.#error] = [preview, error];
    this.viewer.redraw();
  }

  async #apply(changes) {
    const request = { ...this.#request, ...changes };
    try {
      await this.done(await send("POST", this.route, request, this.query), request);
    } catch (error) {
      if (error.status !== 409) throw error;
      [this.preview, this.#error] = [null, error];
      this.viewer.redraw();
    }
  }

  /** One customer is pinned from its card, and several are moved from the list. Both make the same request. */
  form(isCard) {
    const { viewer, ids } = this;
    const options = viewer.plan.fleet.map(({ territory_id: id }) => [id, viewer.truckName(id)]);
    const isReady = ids.size > 0 && this.target && !this.#error && (isCard || this.preview || !this.#changesTrucks);
    const count = this.preview?.customer_ids.length ?? ids.size;
    const label = isCard || (this.target && !this.#changesTrucks) ? t("Pin") : plural("Move {count:,} customer", "Move {count:,} customers", { count });
    const actions = buttons(
      el("button.primary", { disabled: !isReady, onclick: viewer.view.action(() => this.#apply()) }, label),
      [...ids].some((id) => viewer.pinned.has(id)) && el("button", { onclick: viewer.view.action(() => this.#apply({ territory_id: null })) }, t("Unpin")),
    );
    return [
      field(isCard ? t("Pin to") : t("Move to"), select({ name: "territory" }, isCard ? options : [["", t("Choose a territory")], ...options], this.target, (id) => this.set(ids, id))),
      el("div", { key: "preview", "aria-live": "polite" }, this.#outcome()),
      el(isCard ? "div.pinning" : "div.sticky", { key: "apply" }, actions, el("small", {}, viewer.weekday && `${t("A pin holds on every weekday.")} `, this.note)),
    ];
  }

  #outcome() {
    if (this.#error) return notice("bad", this.#error.message, this.#error.status === 409 && this.reload && buttons(el("button", { onclick: this.reload }, t("Preview it on the live plan"))));
    if (!this.preview) return this.#changesTrucks && el("p.muted", {}, t("Routing the days with the new borders…"));
    const { basis } = this.preview;
    const [before, after] = [this.preview.before, this.preview.after].map((rows) => rows.filter(appliesOn(this.viewer.weekday)));
    const cell = (column, row, index) => el("span", { class: column.isBad?.(row) && "over" }, el("span.before", {}, column.text(before[index]), " → "), column.text(row));
    return [
      this.#warnings(),
      el("div.move-table", {}, table(["", ...after.map((row) => el("span", { title: row.territory_id }, badge(row.territory_id), el("span.hidden-label", {}, row.territory_id)))], workloadColumns(basis).map((column) => [column.name, ...after.map((row, index) => cell(column, row, index))]))),
      el("p.muted", {}, basisText(basis)),
    ];
  }

  #warnings() {
    const { basis, before, after, split, cut_off: cutOff, joining, customer_ids: moved } = this.preview;
    const lost = after.map((row, index) => [row.territory_id, row.infeasible_dates.filter((date) => !before[index].infeasible_dates.includes(date))]).filter(([, dates]) => dates.length);
    const listed = (dates) => [...dates.slice(0, MAX_DATES).map(longDate), ...(dates.length > MAX_DATES ? ["…"] : [])];
    const limit = this.viewer.plan.depot.max_compactness;
    const join = () => this.viewer.select([...moved, ...joining]);
    return [
      lost.map(([truck, dates]) => notice("warn", plural("{count} day would no longer fit {truck}, and would need handovers: {dates}", "{count} days would no longer fit {truck}, and would need handovers: {dates}", { count: dates.length, truck, dates: listed(dates) }))),
      split.length > 0 && notice(
        "warn", t("This would cut {trucks:and} in two.", { trucks: split }), " ",
        plural("{count:,} customer would lie outside its truck's border, until the next plan joins the pieces.", "{count:,} customers would lie outside their truck's border, until the next plan joins the pieces.", { count: cutOff.length }),
        joining.length > 0 && buttons(el("button", { onclick: join }, plural("Avoid it by moving {count:,} more customer", "Avoid it by moving {count:,} more customers", { count: joining.length }))),
      ),
      after.filter((row, index) => row.compactness > Math.max(limit, before[index].compactness)).map((row) => notice("warn", t("{truck} would exceed the compactness limit of {limit}, so the next plan would reshape it.", { truck: row.territory_id, limit }))),
      moved.length > this.ids.size && notice("plain", plural("{count} more customer at the same address moves too.", "{count} more customers at the same addresses move too.", { count: moved.length - this.ids.size })),
      !lost.length && !split.length && notice("good", basis.source === "none" ? t("No territory is cut in two.") : t("No further day fails to fit, and no territory is cut in two.")),
    ];
  }
}
