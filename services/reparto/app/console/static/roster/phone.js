// Links to phone numbers.
import { el } from "../shell/dom.js";

const DIGITS = { least: 5, most: 15 };

/** The digits of the first number in the text, or null if they cannot be one number. */
export function dialled(phone) {
  const number = phone.replace("(0)", "").match(/\+?\d[\d\s().-]*/)?.[0].replace(/[^\d+]/g, "") ?? "";
  const digits = number.replace("+", "").length;
  return digits >= DIGITS.least && digits <= DIGITS.most ? number : null;
}

export const phoneLink = (phone) => (dialled(phone) ? el("a", { href: `tel:${dialled(phone)}` }, phone) : phone);
