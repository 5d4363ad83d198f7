// A customer's address, phone and notes.
import { phoneLink } from "../roster/phone.js";
import { el } from "../shell/dom.js";

/** For a customer, a stop or an unserved order. */
export function contact({ address, phone, notes }) {
  const lines = [address, phone && phoneLink(phone), notes && el("em", {}, notes)].filter(Boolean);
  return lines.length > 0 && el("p", {}, lines.map((line, index) => [index > 0 && el("br", {}), el("bdi", {}, line)]));
}
