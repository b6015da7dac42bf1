// The bench's state, as the home and bench screens both show it.

import { get, put } from "../api.js";
import { h } from "../dom.js";
import { redraw } from "../router.js";
import { faultText, maybe, t } from "../words.js";
import { command, link } from "./controls.js";
import { icon } from "./icons.js";
import { choose } from "./sheet.js";

/** A fault has no description while it is not known which method's is meant. */
export function faultName(fault, description) {
  if (!fault) return t("bench.compliant");
  return description ? faultText(description) : (maybe(`fault.${fault}`) ?? fault);
}

export const faultsOf = async (method) => (await get(`/bench/faults?${new URLSearchParams({ method })}`)).faults;

export function readiness(bench) {
  const [tone, shape] = { ready: ["pass", "tick"], unchecked: ["not-run", "ring"] }[bench.readiness] ?? [
    "inconclusive",
    "doubt",
  ];
  return h(
    "div.stack.tight",
    h(
      "span.judged",
      h(`span.verdict.${tone}`, icon(shape), t(`readiness.${bench.readiness}`)),
      bench.simulated && h("span.mark", t("mark.simulated")),
    ),
    bench.simulated && h("p.soft", t("bench.radio", { radio: faultName(bench.fault, bench.fault_description) })),
    bench.error && h("p.problem", bench.error),
  );
}

export async function simulate(fault = null) {
  await put("/bench/simulation", { fault });
  await redraw();
}

export async function chooseMethodAndFault() {
  const { methods } = await get("/methods");
  const method = await choose(
    t("field.method"),
    methods.map(({ id, title }) => ({ value: id, label: title, detail: id })),
  );
  if (method) await chooseFault(method);
}

export async function chooseFault(method) {
  const options = (await faultsOf(method)).map(({ fault, description }) => ({
    value: fault,
    label: faultName(fault, description),
    detail: fault,
  }));
  const fault = await choose(t("bench.fault"), [{ value: null, label: faultName(null) }, ...options]);
  if (fault !== undefined) await simulate(fault);
}

export function firstSteps() {
  return h(
    "section.card.welcome",
    h("h1", t("welcome.title")),
    h("p.soft", t("welcome.text")),
    h(
      "div.actions",
      link(t("bench.setup"), "/bench/edit", "primary"),
      command(t("bench.try"), () => simulate()),
    ),
  );
}
