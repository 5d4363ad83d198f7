// Components that several pages use.
import { h } from "./dom.js";
import { number, t, translated } from "./language.js";

const ICONS = { bad: "✕", warn: "!", good: "✓", plain: "i" };

export const notice = (tone, ...content) => h(`div.notice.${tone}`, {}, h("span.icon", { "aria-hidden": "true" }, ICONS[tone]), h("div", {}, content));
export const pill = (tone, text) => h(`span.pill.${tone}`, {}, text);
export const field = (name, control, hint) => h("label.field", {}, h("span", {}, name), control, hint && h("small", {}, hint));
export const back = (onclick, text) => h("button.back", { onclick }, h("span", { "aria-hidden": "true" }, "‹ "), text);
export const empty = (title, advice, ...actions) => h("div.empty", {}, h("h2", {}, title), h("p", {}, advice), actions);
export const buttons = (...content) => h("div.buttons", {}, content);
export const more = (count, shown) => count > shown && h("p.muted", {}, t("And {count} more.", { count: number(count - shown) }));
export const collapsible = (key, summary, ...content) => h("details", { key }, h("summary", {}, summary), content);

/** Pairs of a name and a value, with a tone if the value needs attention. */
export const figures = (...rows) => h("dl.figures", {}, rows.filter(Boolean).map(([name, value, tone]) => h("div", { class: tone }, h("dt", {}, name), h("dd", {}, value))));

export function select(attributes, options, chosen, onchange) {
  const items = options.map(([value, text]) => h("option", { key: `=${value}`, value, selected: value === chosen }, text));
  return h("select", { ...attributes, onchange: onchange && ((event) => onchange(event.target.value)) }, items);
}

export function table(head, rows) {
  const body = rows.map(([first, ...rest]) => h("tr", {}, h("th", { scope: "row" }, first), rest.map((cell) => h("td", {}, cell))));
  return h("div.scroll", {}, h("table", {}, h("thead", {}, h("tr", {}, head.map((name) => h("th", { scope: "col" }, name)))), h("tbody", {}, body)));
}

/** A list whose rows are buttons. Each is `{key, onclick, lead, title, side, note}`. */
export function rows(items) {
  return h("ul.rows", {}, items.map(({ key, onclick, lead, title, side, note }) => h(
    "li", { key },
    h(onclick ? "button.row" : "div.row", { onclick }, lead, h("span.text", {}, h("span.line", {}, h("strong", {}, title), side), note && h("span.note", {}, note))),
  )));
}

export function searchBox(label, value, onsearch) {
  return h("input.search", { key: "search", type: "search", "aria-label": label, placeholder: label, value, oninput: (event) => onsearch(event.target.value) });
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
  return h("label.dropzone", {}, h("strong", {}, title), h("small", {}, hint), h("input", { type: "file", ...attributes, onchange }));
}
