// Text entry for a screen with no keys: a keypad with the field's units, and a keyboard with katakana.

import { fill, h } from "../dom.js";
import { isOwnScreen } from "../state.js";
import { t } from "../words.js";
import { button, toast } from "./controls.js";
import { closeSheet, openSheet } from "./sheet.js";

const LAYOUTS = {
  abc: ["1234567890", "qwertyuiop", "asdfghjkl-", "zxcvbnm:/."],
  ABC: ["1234567890", "QWERTYUIOP", "ASDFGHJKL_", "ZXCVBNM:/."],
  "#+=": ["1234567890", "!?#$%&*+=@", "(){}[]<>|\\", "\"',;~^`_µ°"],
  カナ: [
    "アカサタナハマヤラワ",
    "イキシチニヒミユリヲ",
    "ウクスツヌフムヨルン",
    "エケセテネヘメーレ゛",
    "オコソトノホモ小ロ゜",
  ],
};
const [LARGE_KANA, SMALL_KANA] = ["アイウエオツヤユヨ", "ァィゥェォッャュョ"];
const VOICING = { "゛": "\u3099", "゜": "\u309a" };

/** Phones and PCs bring their own keys, so by default only the box's own touch screen uses these. */
export function usesPageKeys() {
  const chosen = localStorage.getItem("page-keys");
  return chosen ? chosen === "on" : isOwnScreen() && navigator.maxTouchPoints > 0;
}

export const setPageKeys = (isOn) => localStorage.setItem("page-keys", isOn ? "on" : "off");

/** `units`, even if empty, asks for the keypad. */
export function textInput({ label, value = "", placeholder, units, onChange }) {
  const input = h("input", {
    type: "text",
    "aria-label": label,
    placeholder,
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
    inputmode: usesPageKeys() && "none",
    oninput: () => onChange(input.value),
    onclick: async () => {
      const typed = usesPageKeys() ? await ask(label, input.value, placeholder, units) : undefined;
      if (typed !== undefined) onChange((input.value = typed));
    },
  });
  input.value = value;
  return input;
}

/** Asks for one text in a sheet, and again with the same text for as long as `accept` refuses it. */
export async function askText(label, { value = "", isLong = false, accept = () => {} } = {}) {
  const typed = await (usesPageKeys() ? ask(label, value) : askWithOwnKeys(label, value, isLong));
  try {
    if (typed !== undefined) await accept(typed);
    return typed;
  } catch (error) {
    toast(error.message);
    return askText(label, { value: typed, isLong, accept });
  }
}

function askWithOwnKeys(label, initial, isLong) {
  const entry = h(isLong ? "textarea" : "input", { "aria-label": label });
  const done = () => closeSheet(entry.value);
  if (!isLong) entry.addEventListener("keydown", (event) => event.key === "Enter" && !event.isComposing && done());
  entry.value = initial;
  const answer = openSheet(label, [entry, h("div.actions.end", button(t("save"), done, { kind: "primary" }))]);
  entry.focus();
  return answer;
}

function ask(label, initial, placeholder, units) {
  const entry = h("input.entry", { "aria-label": label, inputmode: "none", placeholder });
  entry.addEventListener("keydown", (event) => event.key === "Enter" && closeSheet(entry.value));
  entry.value = initial;
  const answer = openSheet(
    label,
    [entry, units ? keypad(entry, units) : keyboard(entry)],
    units ? "keypad" : "keyboard",
  );
  entry.focus();
  if (units)
    entry.select(); // a number is usually retyped, and text amended
  else entry.setSelectionRange(initial.length, initial.length);
  return answer;
}

function key(label, onTap, kind = "plain", name = label) {
  const keepCaret = (event) => event.preventDefault();
  return h(`button.key.${kind}`, { type: "button", "aria-label": name, onclick: onTap, onmousedown: keepCaret }, label);
}

const insert = (entry, text, from = entry.selectionStart) => entry.setRangeText(text, from, entry.selectionEnd, "end");
const beforeCaret = (entry) => [...entry.value.slice(0, entry.selectionStart)].at(-1) ?? "";
const replaceLast = (entry, text) => insert(entry, text, entry.selectionStart - beforeCaret(entry).length);

function editingKeys(entry) {
  const erase = () => (entry.selectionStart === entry.selectionEnd ? replaceLast(entry, "") : insert(entry, ""));
  return [
    key(t("key.clear"), () => (entry.value = ""), "function"),
    key("⌫", erase, "function", t("key.erase")),
    key(t("key.enter"), () => closeSheet(entry.value), "primary"),
  ];
}

function keypad(entry, units) {
  const digits = [..."789456123-0."].map((digit) => key(digit, () => insert(entry, digit)));
  // As on an instrument, the unit ends the entry.
  const unitKey = (unit) => key(unit, () => closeSheet(`${entry.value.replace(/\s*[^\d\s.]*$/, "")} ${unit}`), "unit");
  const unitKeys = units.length > 0 && h("div.units", units.map(unitKey));
  return h("div.keys", h("div.digits", digits), unitKeys, h("div.editing", editingKeys(entry)));
}

function keyboard(entry) {
  const keys = h("div.keys");
  const press = (character) => {
    const last = beforeCaret(entry);
    if (character === "小") replaceLast(entry, (last && SMALL_KANA[LARGE_KANA.indexOf(last)]) || last);
    else if (character in VOICING) replaceLast(entry, (last + VOICING[character]).normalize("NFC")[0]);
    else insert(entry, character);
  };
  const draw = (layout) =>
    fill(
      keys,
      h(
        "div.letters",
        [...LAYOUTS[layout].join("")].map((character) => key(character, () => press(character))),
      ),
      h(
        "div.modes",
        Object.keys(LAYOUTS).map((name) => key(name, () => draw(name), name === layout ? "unit" : "function")),
        key(t("key.space"), () => insert(entry, " ")),
        editingKeys(entry),
      ),
    );
  return draw("abc");
}
