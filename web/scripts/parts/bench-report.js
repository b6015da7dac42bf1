// What the full check found: the methods that can be run, and every trial.

import { h } from "../dom.js";
import { moment, t } from "../words.js";
import { card, fold, groupBy } from "./controls.js";
import { icon } from "./icons.js";

const LOOKS = { pass: ["pass", "tick"], fail: ["fail", "cross"], unseen: ["inconclusive", "doubt"] };

function mark(outcome, text) {
  const [tone, shape] = LOOKS[outcome];
  return h(`span.verdict.${tone}`, icon(shape), text);
}

function trialRow({ part_title: part, title, outcome, detail }, withPart) {
  const name = h("b", withPart ? `${part} · ${title}` : title);
  return h("div.row", h("div.grow", name, h("p.soft", detail)), mark(outcome, t(`report.${outcome}`)));
}

function methodRow({ title, example, can_run: canRun, noise_margin_db: margin, obstacles }) {
  return h(
    "div.row",
    h(
      "div.grow",
      h("b", title),
      h("p.soft", t("report.example", { example })),
      canRun && margin !== null && h("p.soft", t("report.margin", { margin })),
      obstacles.map(({ items, reason }) => h("p", reason, " ", h("span.soft", `(${items.join(", ")})`))),
    ),
    canRun ? mark("pass", t("report.can")) : mark("unseen", t("report.cannot")),
  );
}

export function benchReport({ passed, simulated, checked_at: time, trials, methods }) {
  const open = trials.filter(({ outcome }) => outcome !== "pass");
  const ordered = methods.toSorted((one, other) => other.can_run - one.can_run);
  return [
    card(
      t("bench.full"),
      h(
        "div.row",
        h("p.grow.soft", t("bench.checked", { time: moment(time) })),
        simulated && h("span.mark", t("mark.simulated")),
        mark(passed ? "pass" : "fail", t(passed ? "report.passed" : "report.failed")),
      ),
      open.map((trial) => trialRow(trial, true)),
    ),
    card(t("report.methods"), h("div", ordered.map(methodRow))),
    groupBy(trials, (trial) => trial.part_title).map(([part, own]) =>
      fold(
        part,
        own.map((trial) => trialRow(trial, false)),
      ),
    ),
  ];
}
