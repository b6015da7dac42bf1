// A run's result: the verdict, then each item's least margin, then every value.

import { ROOT, get, post } from "../api.js";
import { h } from "../dom.js";
import { card, command, facts, fold, groupBy, heading, link, notice } from "../parts/controls.js";
import { eventRows } from "../parts/record.js";
import { resultPath, summary, verdictOf } from "../parts/verdict.js";
import { go, redraw } from "../router.js";
import { isBusy, setJob, state, watch } from "../state.js";
import { forField, language, moment, t } from "../words.js";
import { limitPath } from "./limits.js";

export async function resume(run, redo = []) {
  setJob(await post(`/runs/${run}/resume`, { redo }));
  go("/live");
}

export async function runScreen({ parameters: [id], signal }) {
  const phase = () => `${isBusy()} ${state.job.run?.run === id && state.job.steps.length}`;
  const drawnAt = phase();
  const run = await get(`/runs/${id}`);
  watch(() => phase() !== drawnAt && !signal.aborted && redraw(), signal);
  const steps = new Map(run.steps.map((step) => [step.step, step]));
  const cautions = [run.stop_reason, ...run.caveats, ...run.warnings].filter(Boolean);
  if (run.steps.some((step) => step.stale)) cautions.push(t("run.stale"));
  const download = (format) =>
    h(
      "a.button",
      { href: `${ROOT}/runs/${run.run}/report.${format}?lang=${language}`, download: true },
      t("run.report", { format: format.toUpperCase() }),
    );
  const canResume = run.status !== "running" && run.steps.some((step) => !step.done);
  return [
    heading(run.device, {
      back: "/runs",
      detail: `${moment(run.started_at)} · ${run.method}`,
      actions: verdictOf(run, "large"),
    }),
    cautions.length > 0 &&
      notice(
        "warn",
        cautions.map((text) => h("p", text)),
      ),
    h(
      "div.tiles",
      run.tightest.map((position) => tile(run, run.results[position], steps)),
    ),
    missingLimits(run, run.results),
    reasons(run),
    groupBy(run.results, (result) => steps.get(result.step).setting).map(([setting, results]) =>
      card(setting, table(run, results, steps)),
    ),
    fold(t("run.conditions"), conditions(run)),
    fold(t("record"), h("div", eventRows(run.events))),
    h(
      "div.footer",
      h("div.actions.grow", run.formats.map(download), link(t("history.compare"), `/runs?with=${run.run}`)),
      canResume && command(t("run.resume"), () => resume(run.run), { kind: "primary", disabled: isBusy() }),
    ),
  ];
}

function tile(run, result, steps) {
  const { margin, value } = result.shown;
  return h(
    `a.tile.${result.verdict}`,
    { href: `#${resultPath(run.run, result)}` },
    h("span.label", steps.get(result.step).title),
    steps.get(result.step).condition_title && h("span.soft", steps.get(result.step).condition_title),
    h("span.figure", h("b", margin || value || "—"), margin && h("span.soft", t("margin"))),
    verdictOf(result),
  );
}

/** A way to the editor for each limit that would have judged one of these results. */
export function missingLimits({ method }, results) {
  const ids = [...new Set(results.map((result) => result.missing_limit).filter(Boolean))];
  const supply = (id) => link(t("limits.missing", { id }), limitPath(method, id, true));
  return ids.length > 0 && h("section.card.missing", h("p.soft", t("limits.next")), h("div.actions", ids.map(supply)));
}

/** Each distinct reason once, however many results it spoils. */
function reasons(run) {
  const doubtful = run.results.filter(
    (result) => result.reason && !["pass", "not-applicable"].includes(result.verdict),
  );
  const row = ([reason, [first, ...others]]) =>
    h(
      "a.row",
      { href: `#${resultPath(run.run, first)}` },
      h(
        "div.grow",
        summary(reason, first.label + (others.length ? t("run.others", { count: others.length }) : ""), first),
        first.cure && h("p", first.cure),
      ),
    );
  return doubtful.length > 0 && card(t("run.reasons"), h("div", groupBy(doubtful, (result) => result.reason).map(row)));
}

function table(run, results, steps) {
  const line = (result, name) =>
    h(
      "a.line",
      { href: `#${resultPath(run.run, result)}` },
      h("span.name", name, result.declared && h("span.mark", t("declared"))),
      h("b.number.margin", result.shown.margin),
      h("span.number.value", result.shown.value),
      h("span.number.soft.bound", result.shown.limit),
      verdictOf(result, "stacked"),
    );
  const group = ([step, own]) =>
    own.length === 1
      ? line(own[0], steps.get(step).title)
      : [
          h("h3", steps.get(step).title),
          h(
            "div.indented",
            own.map((result) => line(result, result.label)),
          ),
        ];
  const names = h(
    "div.line.head",
    h("span"),
    ["margin", "value", "limit", "verdict"].map((name) => h("span.number", t(name))),
  );
  return h("div.results", names, groupBy(results, (result) => result.step).map(group));
}

function conditions(run) {
  const { temperature_c: celsius, humidity_percent: humidity } = run.room;
  const room = [celsius !== null && `${celsius} °C`, humidity !== null && `${humidity} % RH`]
    .filter(Boolean)
    .join(", ");
  const instrument = ({ role, maker, model, serial, calibration_due: due }) => [
    forField("field", ["bench", role]),
    `${maker} ${model} · ${serial} · ${due ? t("bench.due", { date: due }) : t("bench.undated")}`,
  ];
  return facts([
    [t("run.id"), run.run],
    [t("field.method"), run.method_title],
    [t("plan.room"), room || t("run.unrecorded")],
    ...run.instruments.map(instrument),
  ]);
}
