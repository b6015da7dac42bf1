// Shows the screen that the address names. A screen is an async function that returns elements.

import { fill, h } from "./dom.js";
import { notice } from "./parts/controls.js";
import { closeSheet } from "./parts/sheet.js";
import { watch } from "./state.js";
import { t } from "./words.js";

const main = document.getElementById("screen");
let choose;
let visit = new AbortController();

export function startRouter(chooser) {
  choose = chooser;
  addEventListener("hashchange", () => show());
  return show();
}

export function go(path) {
  if (location.hash === `#${path}`) show();
  else location.hash = path;
}

export async function show({ keepScroll = false } = {}) {
  visit.abort();
  const { signal } = (visit = new AbortController());
  const [path, query] = location.hash.slice(1).split("?");
  closeSheet();
  main.setAttribute("aria-busy", (main.inert = true));
  let content;
  try {
    const [screen, parameters] = choose(path || "/");
    content = await screen({ parameters, query: new URLSearchParams(query), signal });
  } catch (error) {
    if (error.status === undefined) console.error(error);
    content = [notice("bad", error.message), h("div.actions", h("button", { onclick: () => show() }, t("retry")))];
  }
  if (signal.aborted) return;
  const top = keepScroll ? main.scrollTop : 0;
  fill(main, content).scrollTop = top;
  main.setAttribute("aria-busy", (main.inert = false));
}

export const redraw = () => show({ keepScroll: true });

/** Redraws the screen once `phase()` is no longer what it is now. Call it before fetching what depends on it. */
export function redrawOnChange(phase, signal) {
  const drawnAt = phase();
  watch(() => phase() !== drawnAt && !signal.aborted && redraw(), signal);
}
