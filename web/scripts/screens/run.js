// A run's result: the verdict, then each item's least margin, then every value.

import { get, post, postSlowly } from "../api.js";
import { h } from "../dom.js";
import { button, card, command, facts, fold, groupBy, heading, link, notice } from "../parts/controls.js";
import { saveBundle, saveFile } from "../parts/files.js";
import { notesCard } from "../parts/notes.js";
import { eventRows } from "../parts/record.js";
import { choose, confirm, working } from "../parts/sheet.js";
import { resultPath, summary, verdictOf } from "../parts/verdict.js";
import { go, redrawOnChange } from "../router.js";
import { isBusy, setJob, state } from "../state.js";
import { forField, maybe, moment, t } from "../words.js";
import { limitPath } from "./limits.js";

export async function resume(run, redo = []) {
  setJob(await post(`/runs/${run}/resume`, { redo }));
  go("/live");
}

/** The button that takes up a run which ended early, if anything can. */
export function carryOn({ run, actions }) {
  const options = { kind: "primary", disabled: isBusy() };
  const salvage = () =>
    working(t("run.salvage"), () => postSlowly(`/runs/${run}/salvage`)).then(() => go(`/runs/${run}`));
  if (actions.includes("salvage")) return command(t("run.salvage"), salvage, options);
  return actions.includes("resume") && command(t("run.resume"), () => resume(run), options);
}

export async function runScreen({ parameters: [id], signal }) {
  redrawOnChange(() => `${isBusy()} ${state.job.run?.run === id && state.job.steps.length}`, signal);
  const run = await get(`/runs/${id}`);
  const steps = new Map(run.steps.map((step) => [step.step, step]));
  const cautions = [run.stop_reason, ...run.caveats, ...run.warnings].filter(Boolean);
  if (run.steps.some((step) => step.stale)) cautions.push(t("run.stale"));
  const actions = [
    button(t("run.report"), () => saveReport(run)),
    button(t("run.bundle"), () => saveBundle([run.run]), { disabled: run.status === "running" }),
    link(t("history.compare"), `/runs?with=${run.run}`),
    run.actions.includes("judge") && command(t("run.judge"), () => judgeAgain(run)),
  ];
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
    notesCard(run),
    groupBy(run.results, (result) => steps.get(result.step).setting).map(([setting, results]) =>
      card(setting, table(run, results, steps)),
    ),
    fold(t("run.conditions"), conditions(run)),
    run.budget && budget(run.budget),
    shortcuts(run),
    fold(t("record"), h("div", eventRows(run.events))),
    h("div.footer", h("div.actions.grow", actions), carryOn(run)),
  ];
}

async function saveReport({ run, formats }) {
  const option = (value) => ({
    value,
    label: maybe(`format.${value}`) ?? value,
    detail: maybe(`format.${value}.about`),
  });
  const format = await choose(t("run.report"), formats.map(option));
  if (format) await saveFile(`/runs/${run}/report.${format}`, "/sticks/reports", { run, format });
}

async function judgeAgain({ run }) {
  if (!(await confirm(t("run.judge.confirm"), t("run.judge"), h("p.soft", t("run.judge.about"))))) return;
  const judged = await working(t("run.judge"), () => postSlowly(`/runs/${run}/judge`));
  go(`/runs/${judged.run}`);
}

function tile(run, result, steps) {
  const { margin, value } = result.shown;
  return h(
    `a.tile.${result.verdict}`,
    { href: `#${resultPath(run.run, result)}` },
    h("span.label", run.kind === "test" ? steps.get(result.step).title : result.label),
    steps.get(result.step).condition_title && h("span.soft", steps.get(result.step).condition_title),
    h("span.figure", h("b", margin || value || "—"), margin && h("span.soft", t("margin"))),
    verdictOf(result),
  );
}

/** A way to the editor for each limit that would have judged one of these results. */
export function missingLimits({ method, actions }, results) {
  const ids = [...new Set(results.map((result) => result.missing_limit).filter(Boolean))];
  const supply = (id) => link(t("limits.missing", { id }), limitPath(method, id, true));
  const then = actions.includes("judge") ? t("limits.again") : t("limits.next");
  return ids.length > 0 && h("section.card.missing", h("p.soft", then), h("div.actions", ids.map(supply)));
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
      h(
        "span.name",
        name,
        result.declared && h("span.mark", t("declared")),
        result.statistic && result.shown.at && h("p.soft", result.shown.at),
      ),
      h("b.number.margin", result.shown.margin),
      h("span.number.value", result.shown.value, result.shown.uncertainty && h("span.soft", result.shown.uncertainty)),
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
  const instrument = ({ role, maker, model, serial, calibration_due: due }) => [
    forField("field", ["bench", role]),
    `${maker} ${model} · ${serial} · ${due ? t("bench.due", { date: due }) : t("bench.undated")}`,
  ];
  return facts([
    [t("run.id"), run.run],
    [t("field.method"), run.method_title],
    [t("plan.room"), run.shown.room],
    [t("notes.site"), run.site],
    [t("clock.title"), run.shown.clock],
    [t("run.signer"), run.origin && h("code", run.origin.signer)],
    [t("run.imported"), run.origin && moment(run.origin.imported_at)],
    [t("run.judged-from"), run.judged_from && link(run.judged_from, `/runs/${run.judged_from}`)],
    ...run.instruments.map(instrument),
  ]);
}

function budget({ lines, guard_band: isGuarded }) {
  return fold(
    t("run.budget"),
    facts(lines.map(({ title, stated, distribution }) => [title, `${stated} · ${t(`distribution.${distribution}`)}`])),
    h("p.soft", isGuarded ? t("run.guarded") : t("run.unguarded")),
  );
}

/** Each once, however many results took it. */
function shortcuts({ literal, results }) {
  if (literal) return fold(t("run.shortcuts"), h("p", t("plan.literal.true.about")));
  const taken = groupBy(
    results.flatMap((result) => result.shortcuts),
    ({ clause, text }) => clause + text,
  );
  const row = ([, [{ clause, text }]]) => h("div.event", h("span.soft", clause), h("span", text));
  return taken.length > 0 && fold(t("run.shortcuts"), h("div", taken.map(row)));
}
