// Readings that change with every poll. They are updated in place, so nothing near them is redrawn under a finger.

import { fill, h } from "../dom.js";
import { duration, t } from "../words.js";

const BAR_DB = 20; // the bar is full at the highest level seen, and empty this far under it

/** The level that the operator is peaking. */
export function levelMeter() {
  const [now, highest, short] = [h("b.now"), h("b.highest"), h("span.soft")];
  const bar = h("progress", { max: BAR_DB, value: 0, "aria-label": t("level.now") });
  const reading = (name, figure) => h("div", h("span.label", name), figure, h("span.soft", " dBm"));
  const element = h(
    "div.level",
    { "aria-live": "off" },
    reading(t("level.now"), now),
    h("div", bar, short),
    reading(t("level.highest"), highest),
  );
  const show = (level) => {
    fill(now, level ? level.level_dbm.toFixed(1) : "—");
    fill(highest, level ? level.highest_dbm.toFixed(1) : "—");
    const gap = level ? level.highest_dbm - level.level_dbm : BAR_DB;
    bar.value = Math.max(BAR_DB - gap, 0);
    fill(short, level && t("level.short", { gap: gap.toFixed(1) }));
  };
  return { element, show };
}

/** A soak, a shaking or a warm-up. */
export function countdown() {
  const [what, left, note] = [h("p.instruction"), h("b"), h("p.soft")];
  const bar = h("progress", { "aria-label": t("wait.title") });
  const element = h("section.card.countdown", { role: "timer" }, h("h2", t("wait.title")), what, left, bar, note);
  const show = ({ text, for_s: length, left_s: remaining, fraction, speed }) => {
    fill(what, text);
    fill(left, duration(remaining));
    bar.value = fraction;
    const time = duration(length);
    fill(note, t(fraction === 1 ? "wait.over" : speed === 1 ? "wait.length" : "wait.simulated", { time, speed }));
  };
  return { element, show };
}
