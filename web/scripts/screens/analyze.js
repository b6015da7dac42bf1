// A trace saved by hand on an analyzer. The daemon asks for whatever the file leaves open.

import { get, post } from "../api.js";
import { h } from "../dom.js";
import { pickerAt } from "../parts/bench-pickers.js";
import { button, card, command, facts, heading, notice } from "../parts/controls.js";
import { pickFile } from "../parts/files.js";
import { Form, option } from "../parts/form.js";
import { Plot } from "../parts/plot.js";
import { summary, verdictOf } from "../parts/verdict.js";
import { show } from "../router.js";
import { watch } from "../state.js";
import { maybe, t } from "../words.js";

const ABOUT_THE_FILE = [
  "x_unit",
  "level_unit",
  "decimal",
  "trace",
  "rbw",
  "detector",
  "trace_mode",
  "frequency",
  "item",
];
let trace = null; // kept, with the options, while other screens are looked at
const options = {};

export async function analyzeScreen({ signal }) {
  const open = async () => {
    const picked = await pickFile("trace");
    if (!picked) return;
    trace = picked;
    for (const key of ABOUT_THE_FILE) delete options[key]; // the last file's answers must not pass for this one's
    await show();
  };
  if (!trace)
    return h(
      "section.card.welcome",
      h("h1", t("analyze.title")),
      h("p.soft", t("analyze.about")),
      h("div.actions", command(t("analyze.open"), open, { kind: "primary" })),
    );

  const [schemas, { devices }, { methods }, found] = await Promise.all([
    get("/schemas"),
    get("/devices"),
    get("/methods"),
    post("/analyses", { file: trace.file, ...options }).catch((error) => error),
  ]);
  const isRead = !(found instanceof Error);
  const form = new Form(schemas.analysis, options, {
    scope: "analysis",
    ruleAt: (path) => ruleAt(path, devices, methods, found),
    onChange: ([key]) => {
      if (key === "device") for (const own of ["item", "power"]) delete options[own];
    },
  });
  if (!isRead && found.cause === "bad-input" && found.key in options) form.showError(found);
  const bases = isRead && [...new Set(found.results.map((result) => result.limit_basis))];
  const verdict = h(
    "div",
    isRead && found.verdict && verdictOf({ verdict: found.verdict, partial: true, limit_bases: bases }, "large"),
  );
  const outcome = h(
    "div.stack",
    isRead
      ? findings(found, signal)
      : found.cause === "question"
        ? question(found)
        : notice("bad", inFormWords(found.message)),
  );
  // What is shown was found under the options as they were, and fades once they change.
  const used = JSON.stringify(options);
  watch(
    () => [verdict, outcome].forEach((part) => part.classList.toggle("stale", JSON.stringify(options) !== used)),
    signal,
  );
  return [
    heading(trace.name, { detail: t("analyze.unlogged"), actions: verdict }),
    outcome,
    h("h2", t("analyze.options")),
    form.element,
    h(
      "div.footer",
      h(
        "div.actions.grow",
        command(t("analyze.another"), open),
        button(t("analyze.conditions"), () => form.element.scrollIntoView()),
      ),
      command(t("analyze.again"), () => show(), { kind: "primary" }),
    ),
  ];
}

/** The daemon's sentences name the command's options, which here are fields. */
const inFormWords = (sentence) =>
  sentence.replace(/--([a-z]+(?:-[a-z]+)*)/g, (flag, name) => {
    const label = maybe(`field.analysis.${name.replaceAll("-", "_")}`);
    return label ? t("analyze.field", { label }) : flag;
  });

function ruleAt([key, index], devices, methods, found) {
  if (index !== undefined) return undefined;
  if (key === "loss") return pickerAt(["paths", "analyzer", "loss"]);
  if (key === "device")
    return { choices: devices.map(({ device, name }) => ({ value: device, label: name })), isUnused: !devices.length };
  if (key === "power") return { isUnused: !options.device };
  if (key === "trace") return { isUnused: !(found.traces > 1) };
  if (key !== "item") return undefined;
  const device = devices.find((each) => each.device === options.device);
  const items = methods.find(({ id }) => id === device?.values.method)?.items ?? [];
  return { isUnused: !device, choices: items.map(({ id, title }) => ({ value: id, label: title })) };
}

function question({ key, problem, choices }) {
  const answer = (choice) => {
    options[key] = key === "trace" ? Number.parseInt(choice) : key === "loss" ? [choice] : choice;
    return show();
  };
  return h(
    "section.card.prompt",
    h("h2", t("analyze.question")),
    h("p.instruction", problem),
    h(
      "div.actions",
      choices.map((choice) => button(option(["analysis", key], choice).label, () => answer(choice), { kind: "large" })),
    ),
  );
}

function findings({ file, plot: drawn, summary: readings, notes, results }, signal) {
  const plot = new Plot({ signal, zoomable: true });
  const { x, levels, guides, ...units } = drawn;
  plot.show({ ...units, label: "", x, x_from: x[0], x_to: x.at(-1), levels_dbm: levels }, guides);
  plot.area.ariaLabel = file;
  return [
    card(null, plot.element),
    h(
      "div.gallery",
      results.length > 0 && card(t("verdict"), h("div", results.map(resultRow))),
      card(
        t("analyze.values"),
        facts(readings),
        notes.map((note) => h("p.soft", inFormWords(note))),
      ),
    ),
  ];
}

function resultRow(result) {
  const margin = result.margin_text && `${t("margin")} ${result.margin_text}`;
  const detail = [result.value_text, result.at_text, result.limit_text, margin].filter(Boolean).join(" · ");
  return h(
    "div.row",
    h(
      "div.grow",
      summary(result.label, detail, result),
      result.reason && h("p", inFormWords(result.reason)),
      result.cure && h("p.soft", inFormWords(result.cure)),
    ),
  );
}
