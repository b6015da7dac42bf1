// One sheet at a time, over the screen but never over the bar. A modal <dialog> would disable Stop.

import { fill, h } from "../dom.js";
import { t } from "../words.js";
import { button, iconButton } from "./controls.js";

const sheet = document.getElementById("sheet");
const covered = ["screen", "menu"].map((id) => document.getElementById(id));
let settle = null;

addEventListener("keydown", (event) => event.key === "Escape" && closeSheet());

/** Resolves with whatever `closeSheet` is given; undefined if it is dismissed. */
export function openSheet(title, content, kind = "list") {
  closeSheet();
  const top = h(
    "div.heading",
    h("h1.grow", title),
    iconButton("cross", t("cancel"), () => closeSheet()),
  );
  const dialog = h(`div.dialog.${kind}`, { role: "dialog", "aria-label": title, tabindex: -1 }, top, content);
  fill(sheet, dialog).hidden = false;
  for (const element of covered) element.inert = true;
  dialog.focus();
  return new Promise((resolve) => (settle = resolve));
}

export function closeSheet(answer) {
  if (!settle) return;
  fill(sheet).hidden = true;
  for (const element of covered) element.inert = false;
  settle(answer);
  settle = null;
}

/** Options are {value, label, detail}. */
export function choose(title, options) {
  const row = ({ value, label, detail }) =>
    h("button.row", { onclick: () => closeSheet(value) }, h("div.grow", h("b", label), detail && h("p.soft", detail)));
  return openSheet(title, h("div.scrolls", options.map(row)));
}

export function confirm(question, action, ...details) {
  const answers = [
    button(t("cancel"), () => closeSheet()),
    button(action, () => closeSheet(true), { kind: "primary" }),
  ];
  return openSheet(question, [
    details.length > 0 && h("div.scrolls.stack.tight", details),
    h("div.actions.end", answers),
  ]);
}

/** Shows a bar while `work(report, signal)` lasts. Dismissing the sheet aborts the signal only if it can be cancelled. */
export async function working(title, work, canCancel = false) {
  const [bar, dismissal] = [h("progress", { "aria-label": title }), new AbortController()];
  openSheet(title, bar, canCancel ? "working" : "working.firm").then(() => canCancel && dismissal.abort());
  try {
    return await work((fraction) => (bar.value = fraction), dismissal.signal);
  } finally {
    if (bar.isConnected) closeSheet();
  }
}
