// Components that several pages use.
import { el } from "./dom.js";
import { number, t, translated } from "./language.js";

const ICONS = { bad: "✕", warn: "!", good: "✓", plain: "i" };

export const notice = (tone, ...content) => el(`div.notice.${tone}`, {}, el("span.icon", { "aria-hidden": "true" }, ICONS[tone]), el("div", {}, content));
export const pill = (tone, text) => el(`span.pill.${tone}`, {}, text);
export const field = (name, control, hint) => el("label.field", {}, el("span", {}, name), control, hint && el("small", {}, hint));
export const back = (onclick, text) => el("button.back", { onclick }, el("span", { "aria-hidden": "true" }, "‹ "), text);
export const empty = (title, advice, ...actions) => el("div.empty", {}, el("h2", {}, title), el("p", {}, advice), actions);
export const buttons = (...content) => el("div.buttons", {}, content);
export const formError = (message) => el("div.error", { role: "alert" }, message && notice("bad", message));
export const more = (count, shown) => count > shown && el("p.muted", {}, t("And {count} more.", { count: number(count - shown) }));
export const collapsible = (key, summary, ...content) => el("details", { key }, el("summary", {}, summary), content);

/** Pairs of a name and a value, with a tone if the value needs attention. */
export const figures = (...rows) => el("dl.figures", {}, rows.filter(Boolean).map(([name, value, tone]) => el("div", { class: tone }, el("dt", {}, name), el("dd", {}, value))));

export function select(attributes, options, chosen, onchange) {
  const items = options.map(([value, text]) => el("option", { key: `=${value}`, value, selected: value === chosen }, text));
  return el("select", { ...attributes, onchange: onchange && ((event) => onchange(event.target.value)) }, items);
}

export function table(head, rows) {
  const body = rows.map(([first, ...rest]) => el("tr", {}, el("th", { scope: "row" }, first), rest.map((cell) => el("td", {}, cell))));
  return el("div.scroll", {}, el("table", {}, el("thead", {}, el("tr", {}, head.map((name) => el("th", { scope: "col" }, name)))), el("tbody", {}, body)));
}

/** A list whose rows are buttons. Each is `{key, onclick, lead, title, side, note}`. */
export function rows(items) {
  return el("ul.rows", {}, items.map(({ key, onclick, lead, title, side, note }) => el(
    "li", { key },
    el(onclick ? "button.row" : "div.row", { onclick, type: onclick && "button" }, lead, el("span.text", {}, el("span.line", {}, el("strong", {}, title), side), note && el("span.note", {}, note))),
  )));
}

export function searchBox(label, value, onsearch) {
  return el("input.search", { key: "search", type: "search", "aria-label": label, placeholder: label, value, oninput: (event) => onsearch(event.target.value) });
}

/** Ignores case and accents. */
export function matcher(query) {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const wanted = plain(query.trim());
  return (...texts) => plain(texts.join("\n")).includes(wanted);
}

export const orderName = (order) => t("Order {order} · customer {customer}", { order: order.order_id, customer: order.customer_id });
export const unservedReason = (order) => translated(order, "reason").replace(/^./, (first) => first.toUpperCase());
export const customerName = (customer) => (customer.name ? `${customer.name} · ${customer.customer_id}` : customer.customer_id);

/** A label around a file input, on which files can also be dropped. */
export function filePicker(title, hint, attributes, onfiles) {
  async function onchange({ target }) {
    if (target.files.length) await onfiles([...target.files]);
    target.value = "";
  }
  return el("label.dropzone", {}, el("strong", {}, title), el("small", {}, hint), el("input", { type: "file", ...attributes, onchange }));
}
