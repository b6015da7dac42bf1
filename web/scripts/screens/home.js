import { get } from "../api.js";
import { h } from "../dom.js";
import { clockNotice } from "../parts/clock.js";
import { card, link, notice } from "../parts/controls.js";
import { firstSteps, readiness } from "../parts/readiness.js";
import { runLink } from "../parts/verdict.js";
import { redrawOnChange } from "../router.js";
import { isBusy, isOwnScreen, state } from "../state.js";
import { moment, t } from "../words.js";
import { carryOn } from "./run.js";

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
    last?.status === "interrupted" && carryOn(last) && interruption(last),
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
function interruption(run) {
  const sitting = run.events.slice(run.events.findLastIndex(({ kind }) => ["start", "resume", "redo"].includes(kind)));
  const madeSafe = sitting.findLast(({ kind }) => kind === "safe");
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
    run.kind === "test" && h("p", madeSafe?.text ?? run.stop_reason),
  );
}

function addressCard({ urls, fingerprint }) {
  return card(
    t("home.address"),
    urls.map((url) => h("p.address", url)),
    h("p.soft", fingerprint ? t("home.lan") : t("home.loopback")),
    fingerprint && isOwnScreen() && h("div.actions", link(t("access.title"), "/settings")),
  );
}
