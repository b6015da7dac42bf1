// One value with its evidence: the traces, the settings as read back, and the limit's source.

import { get } from "../api.js";
import { fill, h } from "../dom.js";
import { card, chip, command, facts, heading, iconButton, link, notice, toast } from "../parts/controls.js";
import { Plot } from "../parts/plot.js";
import { confirm } from "../parts/sheet.js";
import { resultPath, summary, verdictOf } from "../parts/verdict.js";
import { go } from "../router.js";
import { isBusy } from "../state.js";
import { moment, t } from "../words.js";
import { limitPath } from "./limits.js";
import { missingLimits, resume } from "./run.js";

export async function resultScreen({ parameters: [id], query, signal }) {
  const run = await get(`/runs/${id}`);
  const position = run.results.findIndex(
    (each) => each.step === query.get("step") && each.index === Number(query.get("index")),
  );
  const result = run.results[position];
  if (!result) return go(`/runs/${id}`);
  const step = run.steps.find((each) => each.step === result.step);
  const neighbour = (offset, symbol, name) => {
    const other = run.results[position + offset];
    return iconButton(symbol, name, () => go(resultPath(run.run, other)), !other);
  };
  const redo = async () => {
    if (await confirm(t("result.confirm", step), t("result.redo"))) await resume(run.run, [step.step]);
  };
  const actions = [
    run.actions.includes("redo") && command(t("result.redo"), redo, { disabled: isBusy() }),
    neighbour(-1, "left", t("previous")),
    neighbour(1, "right", t("next")),
  ];
  const detail = [result.label !== step.title && step.title, step.setting, run.device].filter(Boolean).join(" · ");
  const [evidenceCard, settingsCard] = step.sums.length ? [parts(step, result, run)] : await evidence(result, signal);
  return [
    heading(result.label, { back: `/runs/${run.run}`, detail, actions }),
    result.reason &&
      notice(
        result.verdict === "fail" ? "bad" : "warn",
        h("p", result.reason),
        result.cure && h("p", h("b", t("result.cure")), result.cure),
      ),
    result.marginal && !result.reason && notice("warn", t("result.marginal")),
    step.stale && notice("warn", t("run.stale")),
    missingLimits(run, [result]),
    h(evidenceCard ? "div.columns.narrow-first" : "div", figures(result, run), evidenceCard),
    h("div.gallery", settingsCard, grounds(result, run), earlier(step, run)),
  ];
}

function figures(result, { simulated }) {
  const { margin, value, uncertainty, at, limit } = result.shown;
  return card(
    null,
    margin && h("div", h("span.label", t("margin")), h("p.margin-figure", margin)),
    verdictOf({ ...result, simulated }, "start"),
    h(
      "div.readings",
      facts([
        [result.declared ? t("declared") : t("value"), value],
        [t("uncertainty"), uncertainty && `${uncertainty} (k = 2)`],
        [t("at"), at],
        [t("limit"), limit],
      ]),
    ),
  );
}

async function evidence(result, signal) {
  if (result.plots.length === 0) return [];
  const plot = new Plot({ signal, zoomable: true });
  const [chips, settings] = [h("div.chips"), h("div.settings")];
  let wanted = 0;
  const select = async (index) => {
    wanted = index;
    const { trace: position, guides } = result.plots[index];
    const trace = await get(`/attempts/${result.attempt}/traces/${position}`);
    if (signal.aborted || wanted !== index) return;
    plot.show(trace, guides, trace.x_unit === "Hz" ? (result.at_hz ?? undefined) : undefined);
    fill(settings, facts(trace.settings));
    const toChip = (_, other) =>
      chip(String(other + 1), other === index, () => select(other).catch((error) => toast(error.message)));
    fill(chips, h("span.soft", t("result.traces")), result.plots.map(toChip));
  };
  await select(0);
  return [card(null, plot.element, result.plots.length > 1 && chips), card(t("result.settings"), settings)];
}

/** A sum has no traces of its own, so it leads to the steps that it adds up. */
function parts(step, { label }, run) {
  const row = (key) => {
    const own = run.results.filter((result) => result.step === key);
    const result = own.find((each) => each.label === label) ?? own[0];
    const { setting } = run.steps.find((each) => each.step === key);
    return h("a.row", { href: `#${resultPath(run.run, result)}` }, summary(setting, result.shown.value, result));
  };
  return card(t("result.parts"), h("div", step.sums.map(row)));
}

function grounds({ clause, limit, notes, details, shortcuts: taken, limit_source: cited }, { method }) {
  const source = limit && `${cited} (${limit.date}, ${t(`basis.${limit.basis}`)})`;
  const intermediates = Object.entries(details).map(([name, value]) => [
    h("code", name),
    String(Number(value.toPrecision(10))),
  ]);
  const invitesLimit = limit && limit.basis !== "confirmed";
  return card(
    t("result.grounds"),
    notes.map((note) => h("p", note)),
    facts([
      [t("result.clause"), clause],
      [t("field.source"), source],
      ...taken.map((each) => [t("result.shortcut"), `${each.text} (${each.clause})`]),
      ...intermediates,
    ]),
    invitesLimit && h("div.actions", link(t("limits.own"), limitPath(method, limit.id))),
  );
}

function earlier(step, { simulated }) {
  const row = (result) =>
    h(
      "div.row",
      h("div.grow", result.label, h("p.soft", result.shown.value)),
      verdictOf({ ...result, simulated }, "stacked"),
    );
  return step.earlier.map((attempt) =>
    card(t("result.earlier", { time: moment(attempt.started_at) }), h("div", attempt.results.map(row))),
  );
}
