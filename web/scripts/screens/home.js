import { get } from "../api.js";
import { fill, h } from "../dom.js";
import { clockNotice } from "../parts/clock.js";
import { card, link, notice } from "../parts/controls.js";
import { firstSteps, readiness } from "../parts/readiness.js";
import { runLink } from "../parts/verdict.js";
import { redrawOnChange } from "../router.js";
import { isBusy, isOwnScreen, state } from "../state.js";
import { moment, t } from "../words.js";
import { carryOn } from "./run.js";

const SAFETY_POLL_MS = 3000;
const SAFETY_POLLS = 40;

export async function homeScreen({ signal }) {
  redrawOnChange(() => `${state.job.run?.run} ${isBusy()}`, signal);
  const [bench, box, { runs }, clock, system] = await Promise.all([
    get("/bench"),
    get("/box"),
    get("/runs?limit=8"),
    get("/clock"),
    get("/system").catch(() => ({})),
  ]);
  const last = !isBusy() && runs.some((run) => run.status === "interrupted") && (await get("/runs/latest"));
  const next = isBusy()
    ? link(t("home.watch"), "/live", "primary.large")
    : link(t("home.start"), "/devices", "primary.large");
  const benchCard = card(t("menu.bench"), h("a.row", { href: "#/bench" }, readiness(bench)));
  return [
    last?.status === "interrupted" && carryOn(last) && interruption(last, signal),
    system.presets_problem && notice("bad", system.presets_problem),
    !isBusy() && clockNotice(clock),
    h(
      "div.columns",
      h("div.stack", bench.readiness === "none" ? firstSteps() : [next, benchCard], addressCard(box)),
      card(t("home.recent"), runs.length ? h("div", runs.map(runLink)) : h("p.empty", t("history.none"))),
    ),
  ];
}

/** After a crash or a power cut: what was kept, and what was done about the bench. */
function interruption(run, signal) {
  const safety = h("p", madeSafe(run) ?? t("home.unsafe"));
  if (run.kind === "test" && !madeSafe(run)) awaitSafety(run, signal).then((text) => text && fill(safety, text));
  const kept = { done: run.steps.filter((step) => step.done).length, all: run.steps.length };
  return h(
    "section.card.prompt",
    { role: "alert" },
    h(
      "div.heading",
      h(
        "div.grow",
        h("h2", t("home.interrupted")),
        h("b", run.device),
        h(
          "p.soft",
          [moment(run.started_at), run.kind === "test" ? t("home.kept", kept) : t(`kind.${run.kind}`)].join(" · "),
        ),
      ),
      h("div.actions", link(t("view"), `/runs/${run.run}`), carryOn(run)),
    ),
    run.kind === "test" && safety,
  );
}

function madeSafe({ events }) {
  const last = events.findLast(({ kind }) => ["start", "resume", "redo", "safe"].includes(kind));
  return last?.kind === "safe" ? last.text : undefined;
}

/** The daemon serves the page while it is still switching the bench off. */
async function awaitSafety({ run }, signal) {
  for (let poll = 0; poll < SAFETY_POLLS && !signal.aborted; poll += 1) {
    await new Promise((wake) => setTimeout(wake, SAFETY_POLL_MS));
    const text = await get(`/runs/${run}`).then(madeSafe, () => undefined);
    if (text) return text;
  }
  return undefined;
}

function addressCard({ urls, fingerprint }) {
  return card(
    t("home.address"),
    urls.map((url) => h("p.address", url)),
    h("p.soft", fingerprint ? t("home.lan") : t("home.loopback")),
    fingerprint && isOwnScreen() && h("div.actions", link(t("access.title"), "/settings")),
  );
}
