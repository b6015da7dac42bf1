// Two runs side by side, older on the left, matched by step and quantity.

import { get } from "../api.js";
import { h } from "../dom.js";
import { card, groupBy, heading } from "../parts/controls.js";
import { resultPath, runSummary, summary } from "../parts/verdict.js";
import { t } from "../words.js";

export async function compareScreen({ parameters }) {
  const runs = await Promise.all(parameters.map((id) => get(`/runs/${id}`)));
  runs.sort((a, b) => a.started_at.localeCompare(b.started_at));
  const steps = new Map(runs.flatMap((run) => run.steps).map((step) => [step.step, step]));
  const entries = runs.flatMap((run, side) => run.results.map((result) => ({ ...result, side })));
  const cell = (result, run) =>
    result
      ? h(
          "a.side",
          { href: `#${resultPath(run.run, result)}` },
          summary(result.shown.margin, result.shown.value, result),
        )
      : h("span.side.soft", "—");
  const line = ([, pair]) => {
    const sides = runs.map((_, side) => pair.find((result) => result.side === side));
    return h(
      "div.versus",
      h("div.name", pair[0].label, h("p.soft", change(...sides))),
      sides.map((result, side) => cell(result, runs[side])),
    );
  };
  const stepCard = ([key, results]) =>
    card(`${steps.get(key).setting} · ${steps.get(key).title}`, h("div", matched(results).map(line)));
  return [
    heading(t("compare.title"), { back: "/runs" }),
    card(
      null,
      h(
        "div.versus.top",
        h("span.name"),
        runs.map((run) => h("a.side", { href: `#/runs/${run.run}` }, runSummary(run))),
      ),
    ),
    groupBy(entries, (result) => result.step).map(stepCard),
  ];
}

/** A run may give several results under one label; the first is set against the first, and so on. */
function matched(results) {
  const nameOf = (result) => `${result.quantity} ${result.label}`;
  const rank = (result) =>
    results.filter((other) => other.side === result.side && nameOf(other) === nameOf(result)).indexOf(result);
  return groupBy(results, (result) => `${nameOf(result)} ${rank(result)}`);
}

function change(before, after) {
  if (before?.margin == null || after?.margin == null || before.margin_unit !== after.margin_unit) return "";
  const difference = after.margin - before.margin;
  const unit = after.margin_unit;
  const [scale, prefix] = { Hz: [1e3, "k"], s: [1e-3, "m"] }[unit] ?? [1, ""];
  const rounded = Number((difference / scale).toFixed(2));
  if (rounded === 0) return "";
  return t("compare.change", { change: `${rounded > 0 ? "+" : ""}${rounded.toFixed(2)} ${prefix}${unit}` });
}
