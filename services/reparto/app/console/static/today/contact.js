// A customer's address, phone and notes.
import { el } from "../shell/dom.js";

const DIGITS = { least: 5, most: 15 };

/** Links the first number in the text. Only its digits reach the link. */
function phoneLink(phone) {
  const number = phone.replace("(0)", "").match(/\+?\d[\d\s().-]*/)?.[0].replace(/[^\d+]/g, "") ?? "";
  const digits = number.replace("+", "").length;
  return digits >= DIGITS.least && digits <= DIGITS.most ? el("a", { href: `tel:${number}` }, phone) : phone;
}

/** For a customer, a stop or an unserved order. */
export function contact({ address, phone, notes }) {
  const lines = [address, phone && phoneLink(phone), notes && el("em", {}, notes)].filter(Boolean);
  return lines.length > 0 && el("p", {}, lines.map((line, index) => [index > 0 && el("br", {}), el("bdi", {}, line)]));
}
