// The chosen language: labels and the server's messages from the catalogue, and the formats of numbers and dates.
export const LANGUAGES = { en: "English", es: "Español" };
export const language = localStorage.getItem("reparto.language") ?? (navigator.language.startsWith("es") ? "es" : "en");
const locale = navigator.language.startsWith(language) ? navigator.language : language;
const pluralRules = new Intl.PluralRules(locale);
const SEPARATORS = { "": ", ", semicolons: "; ", spaces: " ", lines: "\n" };
// Each wording is a template, followed by its plural if it has one.
let labels = new Map(); // by English text
let messages = new Map(); // by code

export async function loadCatalogue() {
  document.documentElement.lang = language;
  const catalogue = await (await fetch(`console/catalogues/${language}.json`)).json();
  [labels, messages] = [new Map(Object.entries(catalogue.labels)), new Map(Object.entries(catalogue.messages))];
}

export function chooseLanguage(code) {
  localStorage.setItem("reparto.language", code);
  location.reload();
}

// `make catalogue` finds the calls of these two whose texts are literals in double quotes.
export const t = (english, params = {}) => fill(labels.get(english) ?? [english], params);
export const plural = (one, many, params) => fill(labels.get(one) ?? [one, many], params);

/** The wording of a code that has no parameters, if the catalogue has it. */
export const labelOf = (code) => messages.get(code)?.[0];

/** The text, or list of texts, in the field `name` of an API object, worded from its field `coded_<name>`. */
export function translated(object, name) {
  const [english, coded] = [object[name], object[`coded_${name}`]];
  return Array.isArray(english) ? english.map((text, index) => translate(text, coded?.[index])) : translate(english, coded);
}

/** The English stands in where there is no code, or where the catalogue does not know the code or its parameters. */
const translate = (english, coded) => (language === "en" || !coded ? english : worded(coded, english));

/** Words a coded message from the catalogue, even in English. */
export function worded(coded, english) {
  try {
    return format(coded, "");
  } catch (error) {
    if (error instanceof RangeError) return english;
    throw error;
  }
}

/** A parameter's text is inserted once, and is never read as a template. */
function fill(forms, params) {
  const form = forms.length > 1 && pluralRules.select(params.count) !== "one" ? forms[1] : forms[0];
  return form.replace(/\{\{|\}\}|\{(\w+)(?::([^}]*))?\}/g, (match, name, spec = "") => {
    if (!name) return match[0];
    if (!Object.hasOwn(params, name)) throw new RangeError(`no parameter ${name}`);
    return format(params[name], spec);
  });
}

/** The formats are those of `Template` in reparto.model.messages. */
function format(value, spec) {
  if (typeof value === "number") return formatNumber(value, spec);
  if (Array.isArray(value)) {
    const items = value.map((item) => format(item, ""));
    return spec in SEPARATORS ? items.join(SEPARATORS[spec]) : new Intl.ListFormat(locale, { type: spec === "or" ? "disjunction" : "conjunction" }).format(items);
  }
  if (value?.code) {
    if (!messages.has(value.code)) throw new RangeError(`no message ${value.code}`);
    return fill(messages.get(value.code), value.params ?? {});
  }
  return spec === "date" ? longDate(value) : String(value);
}

function formatNumber(value, spec) {
  if (!spec && Number.isInteger(value)) return String(value);
  const [, grouped, digits = 6, type] = spec.match(/^(,)?(?:\.(\d+))?(.)?$/);
  const fixed = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  const precision = { f: fixed, "%": { ...fixed, style: "percent" }, g: { maximumSignificantDigits: digits } }[type] ?? { maximumFractionDigits: 20 };
  return value.toLocaleString(locale, { ...precision, useGrouping: Boolean(grouped) });
}

const numbers = [0, 1, 2].map((digits) => new Intl.NumberFormat(locale, { maximumFractionDigits: digits }));
export const number = (value, digits = 0) => numbers[digits].format(value);
export const percent = (share) => `${number(100 * share, 1)}%`;
export const duration = (seconds) => `${Math.floor(Math.round(seconds / 60) / 60)} h ${String(Math.round(seconds / 60) % 60).padStart(2, "0")}`;

/** The time of day of an instant that is already on the depot's clock, or of a shift's time: 25:10 is 01:10. */
export function clock(time) {
  if (!time) return "–";
  const text = time.split("T").at(-1).slice(0, 5);
  return text > "24:00" ? `${String(text.slice(0, 2) % 24).padStart(2, "0")}${text.slice(2)}` : text;
}

export const longDate = (date) => new Date(`${date}T12:00Z`).toLocaleDateString(locale, { day: "numeric", month: "short", year: "numeric", timeZone: "UTC" });
/** Monday is 0. */
export const weekdayName = (index) => new Date(Date.UTC(2024, 0, 1 + index)).toLocaleDateString(locale, { weekday: "short", timeZone: "UTC" });
export const addDays = (date, days) => new Date(Date.parse(date) + days * 86_400_000).toISOString().slice(0, 10);

// Instants are shown in the time zone of the page's depot, unless another is given. The browser's counts only while there is no depot.
let depotZone;
const zoneFormats = new Map();
export const useTimeZone = (name) => (depotZone = name);

export const dateTime = (instant, timeZone = depotZone) => new Date(instant).toLocaleString(locale, { day: "numeric", month: "short", year: "numeric", hour: "2-digit", minute: "2-digit", hourCycle: "h23", timeZone });

/** What the depot's calendar and clock show at an instant, as 2026-04-01T09:30:00. */
export function zoned(instant, timeZone = depotZone) {
  if (!zoneFormats.has(timeZone)) zoneFormats.set(timeZone, new Intl.DateTimeFormat("sv", { dateStyle: "short", timeStyle: "medium", timeZone }));
  return zoneFormats.get(timeZone).format(new Date(instant)).replace(" ", "T");
}

/** The instant at which the depot's clock shows a time on a date. The second step allows for a change of the clocks. */
export function instantOf(date, time) {
  const wanted = Date.parse(`${date}T${time}Z`);
  const step = (guess) => guess + wanted - Date.parse(`${zoned(guess)}Z`);
  return new Date(step(step(wanted))).toISOString();
}

/** Seconds on the depot's clock from the start of a date, to an instant or to a shift's time such as 25:10. */
export function secondsInto(date, time) {
  if (time.includes("T")) return (Date.parse(`${zoned(time)}Z`) - Date.parse(date)) / 1000;
  const [hours, minutes, seconds = 0] = time.split(":").map(Number);
  return hours * 3600 + minutes * 60 + seconds;
}
