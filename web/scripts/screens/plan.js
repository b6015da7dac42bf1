import { get, post } from "../api.js";
import { fill, h } from "../dom.js";
import { clockNotice } from "../parts/clock.js";
import { card, chip, command, fold, groupBy, heading, link, notice } from "../parts/controls.js";
import { chooseFault, faultName, faultsOf, firstSteps } from "../parts/readiness.js";
import { roomCard } from "../parts/room.js";
import { wiringDiagram } from "../parts/wiring.js";
import { go } from "../router.js";
import { isBusy, setJob } from "../state.js";
import { duration, t } from "../words.js";

const MOST_CONDITIONS = 4;

export async function planScreen({ parameters: [device] }) {
  const [saved, bench, { methods }, clock] = await Promise.all([
    get(`/devices/${device}`),
    get("/bench"),
    get("/methods"),
    get("/clock"),
  ]);
  if (bench.readiness === "none") return firstSteps();
  const method = methods.find(({ id }) => id === saved.values.method);
  const top = heading(saved.name, {
    back: "/devices",
    detail: method?.title,
    actions: [
      bench.simulated && method && command(t("plan.fault"), () => chooseFault(method.id)),
      link(t("edit"), `/devices/${device}`),
    ],
  });
  if (isBusy())
    return [top, notice("warn", t("plan.busy")), h("div.actions", link(t("home.watch"), "/live", "primary"))];

  const fault = bench.fault && method && (await faultsOf(method.id)).find((each) => each.fault === bench.fault);
  if (bench.fault && method && !fault)
    return [top, notice("warn", t("plan.foreign", { radio: faultName(bench.fault, bench.fault_description) }))];

  const order = { device, only: [], literal: false };
  const [chips, warnings, details, figures] = [
    h("div.chips"),
    h("div.stack.tight"),
    h("div.stack"),
    h("div.figures.grow"),
  ];
  const start = command(
    t("plan.start"),
    async () => {
      setJob(await post("/runs", order));
      go("/live");
    },
    { kind: "primary" },
  );

  // One request at a time: a plan holds the instruments' lock for a moment, and two would trip over each other.
  let planning = Promise.resolve();
  let asked = 0;
  const replan = () => {
    const mine = (asked += 1);
    fill(
      chips,
      chip(t("plan.all"), order.only.length === 0, () => pick([])),
      method?.items.map(itemChip),
    );
    start.disabled = true;
    return (planning = planning.then(async () => {
      const plan = mine === asked && (await post("/plans", order).catch((error) => error));
      if (mine !== asked) return;
      start.disabled = plan instanceof Error;
      fill(warnings, start.disabled ? notice("bad", plan.message) : cautionsOf(plan, fault));
      fill(figures, !start.disabled && figuresOf(plan));
      fill(details, !start.disabled && detailsOf(plan));
    }));
  };
  const pick = (only) => {
    order.only = only;
    replan();
  };
  const itemChip = ({ id, title }) => {
    const isChosen = order.only.includes(id);
    return chip(title, isChosen, () =>
      pick(isChosen ? order.only.filter((other) => other !== id) : [...order.only, id]),
    );
  };
  const ways = h("div.chips");
  const drawWays = () =>
    fill(
      ways,
      [false, true].map((literal) =>
        chip(t(`plan.literal.${literal}`), order.literal === literal, () => {
          order.literal = literal;
          drawWays();
          replan();
        }),
      ),
      h("p.soft.grow", t(`plan.literal.${order.literal}.about`)),
    );
  drawWays();
  await replan();
  return [
    top,
    warnings,
    clockNotice(clock),
    h("div.columns.wide-first", card(t("plan.items"), chips), roomCard(order, replan)),
    card(null, ways),
    details,
    h("div.footer", figures, start),
  ];
}

function cautionsOf(plan, fault) {
  const cautions = [
    plan.simulated && t("plan.simulated", { radio: faultName(fault?.fault, fault?.description) }),
    plan.partial && t("plan.partial"),
    ...plan.warnings,
  ];
  return (
    cautions.some(Boolean) &&
    notice(
      "warn",
      cautions.map((text) => text && h("p", text)),
    )
  );
}

function figuresOf(plan) {
  const figure = (name, value) => h("div", h("span.label", name), h("b", String(value)));
  return [
    figure(t("plan.time"), duration(plan.estimate_s)),
    figure(t("plan.steps"), plan.steps.length),
    figure(t("plan.hands"), plan.steps.flatMap((step) => step.hands).length),
  ];
}

function detailsOf(plan) {
  let elapsed = 0;
  const steps = plan.steps.map((step) => ({ ...step, at: (elapsed += step.estimate_s) - step.estimate_s }));
  const timed = (at, text, detail) =>
    h("div.timed", h("span.soft", duration(at)), h("span.grow", text), detail && h("span.soft", detail));
  const hands = steps.flatMap((step) => step.hands.map((text) => timed(step.at, text, step.condition_title)));
  const isRadio = (part) => part !== "substitution";
  const setUps = groupBy(
    steps.filter((step) => step.uses.length),
    (step) => [step.port === 0, ...step.uses.filter(isRadio).sort()].join(),
  );
  const distinct = (users, key) => [...new Set(users.map((step) => step[key]).filter(Boolean))];
  const listed = (words) => words.length > 0 && h("p.soft", words.join(" · "));
  const setUp = ([, users], index) => {
    const port = users.every((step) => step.port === users[0].port) ? users[0].port : null;
    const conditions = distinct(users, "condition_title");
    return card(
      t("plan.setup", { number: index + 1 }),
      wiringDiagram(plan.wiring, users[0].uses.filter(isRadio), { port }),
      listed(distinct(users, "title")),
      listed(conditions.length > MOST_CONDITIONS ? [t("plan.conditions", { count: conditions.length })] : conditions),
    );
  };
  const substituting = steps.filter((step) => !step.uses.every(isRadio));
  const substitution =
    substituting.length > 0 &&
    card(
      t("wiring.substitution"),
      wiringDiagram(plan.wiring, ["analyzer", "substitution"], { isBare: true }),
      listed(distinct(substituting, "title")),
    );
  return [
    h("div.gallery.diagrams", setUps.map(setUp), substitution),
    card(t("plan.when"), hands.length ? h("div", hands) : h("p.soft", t("plan.unattended"))),
    fold(
      t("plan.steps"),
      h(
        "div",
        steps.map((step) => timed(step.at, step.title, step.setting)),
      ),
    ),
  ];
}
