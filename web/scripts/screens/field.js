// A field audit of a radio in normal service: a short survey on the analyzer, or a long watch on the detector.

import { get, post } from "../api.js";
import { fill, h } from "../dom.js";
import { clockNotice } from "../parts/clock.js";
import { card, chip, command, heading, link, notice } from "../parts/controls.js";
import { textInput } from "../parts/keyboard.js";
import { faultName, firstSteps } from "../parts/readiness.js";
import { roomCard } from "../parts/room.js";
import { choose } from "../parts/sheet.js";
import { go } from "../router.js";
import { isBusy, setJob } from "../state.js";
import { span, t } from "../words.js";

const AUDITS = {
  survey: { path: "/surveys", durations: [30, 60, 300, 600], usual: 60 },
  watch: { path: "/watches", durations: [3600, 7200, 28800, 86400], usual: 3600 },
};
let site = ""; // the next audit is usually at the same place

export async function fieldScreen({ parameters: [device] }) {
  const [saved, bench, clock] = await Promise.all([get(`/devices/${device}`), get("/bench"), get("/clock")]);
  if (bench.readiness === "none") return firstSteps();
  const top = (actions) => heading(saved.name, { back: "/devices", detail: t("audit.about"), actions });
  if (isBusy())
    return [top(), notice("warn", t("plan.busy")), h("div.actions", link(t("home.watch"), "/live", "primary"))];

  const order = { device };
  const [kinds, cautions] = [h("div.stack"), h("div.stack.tight")];
  let [kind, fault] = ["survey", null];
  const draw = () => {
    const change = (work) => () => draw(work());
    const pickKind = (name) => change(() => ([kind, fault, order.duration_s] = [name, null, AUDITS[name].usual]));
    const pickDuration = (seconds) => change(() => (order.duration_s = seconds));
    order.duration_s ??= AUDITS[kind].usual;
    fill(
      kinds,
      h(
        "div.chips",
        Object.keys(AUDITS).map((name) => chip(t(`kind.${name}`), name === kind, pickKind(name))),
      ),
      h("p.soft", t(`audit.${kind}`)),
      h(
        "div.chips",
        AUDITS[kind].durations.map((seconds) =>
          chip(span(seconds), seconds === order.duration_s, pickDuration(seconds)),
        ),
      ),
    );
    const radio = fault?.label ?? faultName(null);
    fill(cautions, bench.simulated && notice("warn", t("plan.simulated", { radio })), clockNotice(clock));
  };
  const chooseFault = async () => {
    const { faults } = await get(`/audits/faults?kind=${kind}`);
    const listed = faults.map((each) => ({ label: each.description, detail: each.fault }));
    const options = [{ value: null, label: faultName(null) }, ...listed.map((each) => ({ ...each, value: each }))];
    const chosen = await choose(t("bench.fault"), options);
    if (chosen !== undefined) draw((fault = chosen));
  };
  const start = async () => {
    setJob(await post(AUDITS[kind].path, { ...order, site: site.trim() || null, fault: fault?.detail }));
    go("/live");
  };
  draw();
  const siteInput = textInput({ label: t("notes.site"), value: site, onChange: (typed) => (site = typed) });
  return [
    top(bench.simulated && command(t("plan.fault"), chooseFault)),
    cautions,
    h("div.columns.wide-first", card(null, kinds), roomCard(order)),
    h(
      "div.footer",
      h("label.entry-line.grow", h("span.label", t("notes.site")), siteInput),
      command(t("plan.start"), start, { kind: "primary" }),
    ),
  ];
}
