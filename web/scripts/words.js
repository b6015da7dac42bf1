// The page's own strings. Whatever the daemon says arrives already translated.

const preferred = localStorage.getItem("language") ?? navigator.language;
export let language = preferred.startsWith("ja") ? "ja" : "en";
let strings = {};
let faults = {};

export async function loadLanguage(wanted = language) {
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

export function moment(iso) {
  const date = new Date(iso);
  const day = [date.getFullYear(), date.getMonth() + 1, date.getDate()].map(twoDigits).join("-");
  return `${day} ${twoDigits(date.getHours())}:${twoDigits(date.getMinutes())}`;
}
