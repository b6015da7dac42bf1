// A verdict is a shape and a word before it is a colour, and never appears without its marks.

import { h } from "../dom.js";
import { moment, t } from "../words.js";
import { icon } from "./icons.js";

const SHAPES = { pass: "tick", fail: "cross", inconclusive: "doubt", unjudged: "ask", "not-applicable": "minus" };
export const VERDICTS = ["pass", "fail", "inconclusive", "unjudged", "not-run"];

const badge = (verdict, word) => h(`span.verdict.${verdict}`, icon(SHAPES[verdict] ?? "ring"), word);

function marks({ simulated, partial, status, limit_basis: basis, limit_bases: bases = [basis] }) {
  const words = [
    status && !["finished", "running"].includes(status) && t(`status.${status}`),
    simulated && t("mark.simulated"),
    partial && t("mark.partial"),
    ...bases.map((each) => each && each !== "confirmed" && t(`mark.${each}`)),
  ];
  return h("span.marks", words.map((word) => word && h("span.mark", word)));
}

/** Of a run, a step or a result. A run under way has no verdict yet. */
export function verdictOf(judged, size = "plain") {
  const isRunning = judged.status === "running";
  const shown = isRunning ? badge("running", t("status.running")) : badge(judged.verdict, t(`verdict.${judged.verdict}`));
  return h(`span.judged.${size}`, shown, marks(judged));
}

export function runSummary(run) {
  return [
    h("div.grow", h("b", run.device), h("p.soft", `${moment(run.started_at)} · ${run.method}`)),
    verdictOf(run, "stacked"),
  ];
}

export const runLink = (run) => h("a.row", { href: `#/runs/${run.run}` }, runSummary(run));

export const resultPath = (run, { step, index }) => `/runs/${run}/result?${new URLSearchParams({ step, index })}`;
