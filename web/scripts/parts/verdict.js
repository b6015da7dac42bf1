// A verdict is a shape and a word before it is a colour, and never appears without its marks.

import { h } from "../dom.js";
import { moment, t } from "../words.js";
import { icon } from "./icons.js";

const SHAPES = { pass: "tick", fail: "cross", inconclusive: "doubt", unjudged: "ask", "not-applicable": "minus" };
export const VERDICTS = ["pass", "fail", "inconclusive", "unjudged", "not-run"];

function marks(judged) {
  const { kind, status, simulated, partial, marginal, limit_basis: basis, limit_bases: bases = [basis] } = judged;
  const words = [
    kind && kind !== "test" && t(`kind.${kind}`),
    (judged.origin || judged.imported) && t("mark.imported"),
    judged.judged_from && t("mark.judged"),
    status && !["finished", "running"].includes(status) && t(`status.${status}`),
    simulated && t("mark.simulated"),
    partial && t("mark.partial"),
    marginal && t("mark.marginal"),
    ...bases.map((each) => each && each !== "confirmed" && t(`mark.${each}`)),
  ];
  return h(
    "span.marks",
    words.map((word) => word && h("span.mark", word)),
  );
}

/** A run under way has no verdict yet. */
function badge({ status, verdict, statistic }) {
  if (statistic) return null;
  const [kind, word] = status === "running" ? [status, t("status.running")] : [verdict, t(`verdict.${verdict}`)];
  return h(`span.verdict.${kind}`, icon(SHAPES[kind] ?? "ring"), word);
}

/** Of something that is not a measurement, such as a clock or a signature. */
export const standing = (isGood, word, bad = "inconclusive") =>
  h(`span.verdict.${isGood ? "pass" : bad}`, icon(SHAPES[isGood ? "pass" : bad]), word);

/** Of a run, a step or a result. */
export const verdictOf = (judged, size = "plain") => h(`span.judged.${size}`, badge(judged), marks(judged));

/** For a list: the verdict beside the title, and its marks beside the detail. */
export function summary(title, detail, judged) {
  return h(
    "div.grow",
    h("div.split", h("b.grow", title), badge(judged)),
    h("div.split.wraps", h("span.soft", detail), marks(judged)),
  );
}

export const runSummary = (run) => summary(run.device, `${moment(run.started_at)} · ${run.method}`, run);

export const runLink = (run) => h("a.row", { href: `#/runs/${run.run}` }, runSummary(run));

export const resultPath = (run, { step, index }) => `/runs/${run}/result?${new URLSearchParams({ step, index })}`;
