// The page's own strings. Whatever the daemon says arrives already translated.

export let language = "en";
let strings = {};
let faults = {};

/** What was chosen in this browser, or else preset on the box, or else the browser's own. */
export function firstLanguage(preset) {
  return (localStorage.getItem("language") ?? preset ?? navigator.language).startsWith("ja") ? "ja" : "en";
}

export async function loadLanguage(wanted) {
  const read = async (name) => (await fetch(`/static/translations/${name}.json`)).json();
  [strings, faults] = await Promise.all([read(wanted), wanted === "ja" ? read("faults.ja") : {}]);
  document.documentElement.lang = language = wanted;
}

export async function switchLanguage() {
  await loadLanguage(language === "ja" ? "en" : "ja");
  localStorage.setItem("language", language);
}

export const maybe = (key) => (Object.hasOwn(strings, key) ? strings[key] : undefined);

/** The simulator describes its faults in English, which serves until there is a translation. */
export const faultText = (description) => (Object.hasOwn(faults, description) ? faults[description] : description);

export function t(key, values = {}) {
  return (maybe(key) ?? key).replace(/\{(\w+)\}/g, (whole, name) => values[name] ?? whole);
}

/** A form's string: by the field's full path, or else by ever shorter tails of it. */
export function forField(kind, path) {
  const names = path.filter((part) => typeof part === "string");
  return names.map((_, start) => maybe(`${kind}.${names.slice(start).join(".")}`)).find(Boolean);
}

const twoDigits = (number) => String(number).padStart(2, "0");

export function duration(seconds) {
  const whole = Math.ceil(seconds);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return `${hours ? `${hours}:${twoDigits(minutes)}` : minutes}:${twoDigits(whole % 60)}`;
}

/** A length of time in its largest whole unit. */
export function span(seconds) {
  const [unit, length] = Object.entries({ h: 3600, min: 60, s: 1 }).find(([, each]) => seconds >= each) ?? ["s", 1];
  return t(`span.${unit}`, { count: Math.round(seconds / length) });
}

export function size(bytes) {
  const [unit, scale] = Object.entries({ GB: 1e9, MB: 1e6 }).find(([, each]) => bytes >= each) ?? ["kB", 1e3];
  return `${Number((bytes / scale).toPrecision(3))} ${unit}`;
}

export function moment(when, hasSeconds = false) {
  const date = new Date(when);
  const day = [date.getFullYear(), date.getMonth() + 1, date.getDate()].map(twoDigits).join("-");
  const time = [date.getHours(), date.getMinutes(), ...(hasSeconds ? [date.getSeconds()] : [])];
  return `${day} ${time.map(twoDigits).join(":")}`;
}
