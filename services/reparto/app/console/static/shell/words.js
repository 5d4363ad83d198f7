// English and Spanish. The English text is the key in es.json.
export const LANGUAGES = { en: "English", es: "Español" };
export const language = localStorage.getItem("reparto.language") ?? (navigator.language.startsWith("es") ? "es" : "en");
const locale = navigator.language.startsWith(language) ? navigator.language : language;
let words = new Map();

export async function loadWords() {
  document.documentElement.lang = language;
  if (language === "es") words = new Map(Object.entries(await (await fetch("console/es.json")).json()));
}

export function chooseLanguage(code) {
  localStorage.setItem("reparto.language", code);
  location.reload();
}

/** Marks a text that is given to `t` later. */
export const phrase = (text) => text;
export const t = (text, values = {}) => (words.get(text) ?? text).replace(/\{(\w+)\}/g, (_, name) => values[name]);

const numbers = [0, 1, 2].map((digits) => new Intl.NumberFormat(locale, { maximumFractionDigits: digits }));
export const number = (value, digits = 0) => numbers[digits].format(value);
export const percent = (share) => `${number(100 * share, 1)}%`;
export const duration = (seconds) => `${Math.floor(Math.round(seconds / 60) / 60)} h ${String(Math.round(seconds / 60) % 60).padStart(2, "0")}`;

/** HH:MM of a clock time, or of an instant that is already on the depot's clock. */
export const clock = (time) => (time ? time.split("T").at(-1).slice(0, 5) : "–");
export const longDate = (date) => new Date(`${date}T12:00Z`).toLocaleDateString(locale, { day: "numeric", month: "short", year: "numeric", timeZone: "UTC" });
export const moment = (instant, timeZone) => new Date(instant).toLocaleString(locale, { day: "numeric", month: "short", year: "numeric", hour: "2-digit", minute: "2-digit", hourCycle: "h23", timeZone });
