import { get, post, put } from "../api.js";
import { h } from "../dom.js";
import { pickerAt } from "../parts/bench-pickers.js";
import { benchReport } from "../parts/bench-report.js";
import { card, command, heading, link, notice } from "../parts/controls.js";
import { draftOf, editor } from "../parts/editor.js";
import { Form } from "../parts/form.js";
import { icon } from "../parts/icons.js";
import { chooseMethodAndFault, firstSteps, readiness, simulate } from "../parts/readiness.js";
import { confirm } from "../parts/sheet.js";
import { allOf, wiringDiagram } from "../parts/wiring.js";
import { go, redraw } from "../router.js";
import { isBusy, setJob, state, watch } from "../state.js";
import { moment, t } from "../words.js";

export async function benchScreen({ signal }) {
  const wasBusy = isBusy();
  const bench = await get("/bench");
  if (bench.readiness === "none") return firstSteps();
  watch(() => isBusy() !== wasBusy && redraw(), signal);
  const actions = [
    bench.simulated && command(t("bench.fault"), chooseMethodAndFault),
    !bench.simulated && !bench.fixed && command(t("bench.try"), () => simulate()),
    !bench.fixed && link(bench.simulated ? t("bench.real") : t("edit"), "/bench/edit"),
    command(t("bench.check"), () => post("/bench/check").then(redraw), { disabled: wasBusy }),
    command(t("bench.full"), checkFully, { kind: "primary", disabled: wasBusy }),
  ];
  const checked = bench.checked_at && h("p.soft", t("bench.checked", { time: moment(bench.checked_at) }));
  return [
    heading(t("menu.bench"), { actions }),
    state.job.state === "checking" && notice("warn", t("bench.checking")),
    state.job.state === "ended" && !state.job.run && notice("bad", state.job.error),
    bench.report && benchReport(bench.report),
    h(
      "div.gallery",
      card(t("bench.state"), readiness(bench), checked, bench.fixed && h("p.soft", t("bench.fixed"))),
      bench.instruments.length > 0 &&
        card(
          t("bench.instruments"),
          h(
            "div",
            bench.instruments.map((each) => instrumentRow(each, bench)),
          ),
        ),
    ),
    bench.wiring &&
      card(t("bench.paths"), wiringDiagram(bench.wiring, allOf(bench.wiring)), h("p.soft", t("bench.unasked"))),
    bench.wiring?.range &&
      card(t("wiring.substitution"), wiringDiagram(bench.wiring, ["analyzer", "substitution"], { isBare: true })),
  ];
}

async function checkFully() {
  if (!(await confirm(t("bench.radio-off"), t("bench.full")))) return;
  setJob(await post("/bench/full-check"));
  if (!isBusy()) await redraw();
}

function instrumentRow({ title, resource, calibration_due: due, calibrated, identity, error }, { simulated }) {
  const calibration = due ? t(calibrated ? "bench.due" : "bench.expired", { date: due }) : t("bench.undated");
  return h(
    "div.row",
    h(
      "div.grow",
      h("b", title),
      !simulated && h("p.soft", resource),
      identity && h("p.soft", `${identity.maker} ${identity.model} · ${identity.serial}`),
      h(calibrated ? "p.soft" : "p.problem", calibration),
      error && h("p.problem", error),
    ),
    identity && h("span.verdict.pass", icon("tick"), t("bench.answers")),
    error && h("span.verdict.fail", icon("cross"), t("bench.silent")),
  );
}

export async function benchForm() {
  const [schemas, bench] = await Promise.all([get("/schemas"), get("/bench")]);
  const familiesOf = (role) => schemas.bench.families[role];
  const form = new Form(schemas.bench, draftOf(bench.values ?? { analyzer: {}, paths: { analyzer: {} } }), {
    scope: "bench",
    ruleAt: (path) => (path.at(-1) === "family" ? { choices: familiesOf(path[0]) } : pickerAt(path)),
  });
  return [
    heading(t("bench.setup"), { back: "/bench", detail: t("bench.about") }),
    bench.error && notice("bad", bench.error),
    editor(form, (file) => put("/bench", file).then(() => go("/bench"))),
  ];
}
