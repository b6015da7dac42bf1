// A verdict is a shape and a word before it is a colour, and never appears without its marks.

import { h } from "../dom.js";
import { moment, t } from "../words.js";
import { icon } from "./icons.js";

const SHAPES = { pass: "tick", fail: "cross", inconclusive: "doubt", unjudged: "ask", "not-applicable": "minus" };
export const VERDICTS = ["pass", "fail", "inconclusive", "unjudged", "not-run"];

function marks({ simulated, partial, status, limit_basis: basis, limit_bases: bases = [basis] }) {
  const words = [
    status && !["finished", "running"].includes(status) && t(`status.${status}`),
    simulated && t("mark.simulated"),
    partial && t("mark.partial"),
    ...bases.map((each) => each && each !== "confirmed" && t(`mark.${each}`)),
  ];
  return h(
    "span.marks",
    words.map((word) => word && h("span.mark", word)),
  );
}

/** A run under way has no verdict yet. */
function badge({ status, verdict }) {
  const [kind, word] = status === "running" ? [status, t("status.running")] : [verdict, t(`verdict.${verdict}`)];
  return h(`span.verdict.${kind}`, icon(SHAPES[kind] ?? "ring"), word);
}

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
