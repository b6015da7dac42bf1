// The small pieces that every screen is made of.

import { fill, h } from "../dom.js";
import { mayOperate } from "../state.js";
import { t } from "../words.js";
import { icon } from "./icons.js";

const TOAST_MS = 6000;
let toastTimer;

export function toast(text) {
  const element = fill(document.getElementById("toast"), text);
  element.hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element.hidden = true), TOAST_MS);
}

/** A button that ignores taps while its work is under way, and shows why the work failed. */
export function button(label, work, { kind, disabled = false, name } = {}) {
  const element = h(kind ? `button.${kind}` : "button", { type: "button", disabled }, label);
  if (name) element.setAttribute("aria-label", name);
  element.addEventListener("click", async () => {
    if (element.ariaBusy === "true") return;
    element.ariaBusy = "true";
    try {
      await work();
    } catch (error) {
      if (error.status === undefined) console.error(error);
      toast(error.message);
    } finally {
      element.ariaBusy = "false";
    }
  });
  return element;
}

/** A button that a viewer sees but cannot press. */
export function command(label, work, options = {}) {
  return button(label, work, { ...options, disabled: options.disabled || !mayOperate() });
}

export function iconButton(symbol, name, work, disabled = false) {
  return button(icon(symbol), work, { kind: "square", name, disabled });
}

export const link = (label, path, kind) => h(kind ? `a.button.${kind}` : "a.button", { href: `#${path}` }, label);

export function chip(label, isOn, onTap) {
  return h("button.chip", { type: "button", "aria-pressed": isOn, onclick: onTap }, label);
}

export function heading(title, { back, detail, actions } = {}) {
  return h(
    "div.heading",
    back && h("a.button.square", { href: `#${back}`, "aria-label": t("back") }, icon("left")),
    h("div.grow", h("h1", title), detail && h("p.soft", detail)),
    actions && h("div.actions", actions),
  );
}

export const card = (title, ...content) => h("section.card", title && h("h2", title), content);

export const notice = (tone, ...content) => h(`div.notice.${tone}`, icon("doubt"), h("div.grow", content));

export const facts = (pairs) =>
  h(
    "dl",
    pairs.map(([name, value]) => value && [h("dt", name), h("dd", value)]),
  );

export const fold = (title, ...content) => h("details.card", h("summary", title, icon("right")), content);

export function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return [...groups];
}
