import { get, post, put } from "../api.js";
import { fill, h, region } from "../dom.js";
import { card, command, link, notice } from "../parts/controls.js";
import { countdown, levelMeter } from "../parts/gauges.js";
import { Plot } from "../parts/plot.js";
import { resultPath, summary, verdictOf } from "../parts/verdict.js";
import { wiringDiagram } from "../parts/wiring.js";
import { isBusy, setJob, watch } from "../state.js";
import { duration, t } from "../words.js";

const READING_MS = 700; // a new prompt's button sleeps this long, so that a double tap cannot confirm it

export async function liveScreen({ signal }) {
  const plot = new Plot({ signal });
  const [title, clock, control, alerts] = [h("div.grow"), h("div.clock"), h("div.actions"), h("div.stack.tight")];
  const [stage, steps, progress] = [
    h("div.stage"),
    h("div.scrolls"),
    h("progress", { "aria-label": t("live.progress") }),
  ];
  const [meter, timer] = [levelMeter(), countdown()];
  const traceCard = card(null, plot.element);
  const idle = h(
    "section.card.welcome",
    h("h1", t("live.none")),
    h("div.actions", link(t("home.start"), "/devices", "primary")),
  );
  const live = h(
    "div.live",
    h("div.heading", title, clock, control),
    progress,
    alerts,
    h("div.live-body", stage, timer.element, traceCard, h("section.card.arrivals", h("h2", t("live.results")), steps)),
  );

  const showTitle = region(title, (run, step) => [
    h("h1", step ? step.title : (run?.device ?? t("menu.live"))),
    h(
      "p.soft",
      run?.simulated && h("span.mark", t("mark.simulated")),
      step && [step.setting, run?.device].filter(Boolean).join(" · "),
    ),
  ]);
  const showControl = region(control, (state, kind) => kind === "test" && pauseButton(state)); // an audit is one step
  const showAlerts = region(alerts, (notices) => notices.map((text) => notice("warn", text)));
  const showStage = region(stage, (prompt, ending) =>
    prompt ? promptCard(prompt, meter) : ending && endCard(...ending),
  );
  const showSteps = region(steps, (run, done) =>
    done.length ? done.map((step) => stepRow(run, step)).reverse() : h("p.empty", t("live.waiting")),
  );
  const followTrace = traceFollower(plot, signal);

  let wasBusy = false;
  watch((job) => {
    if (job.state === "checking") return location.replace("#/bench");
    // A job that vanishes died with its daemon, and Home offers to resume it.
    if (wasBusy && job.state === "idle") return location.replace("#/");
    wasBusy = isBusy();
    const hasEnded = job.state === "ended";
    idle.hidden = job.state !== "idle";
    live.hidden = !idle.hidden;
    showTitle(job.run && { device: job.run.device, simulated: job.run.simulated }, isBusy() && job.progress?.step);
    fill(
      clock,
      job.progress && [
        isBusy() && h("b", t("left", { time: duration(job.progress.remaining_s) })),
        h("span.soft", t("live.count", { done: job.progress.steps_done, all: job.progress.steps })),
      ],
    );
    progress.value = job.progress
      ? hasEnded
        ? job.progress.steps_done / job.progress.steps
        : job.progress.fraction
      : 0;
    showControl(job.state === "waiting" ? "running" : job.state, job.run?.kind);
    showAlerts(job.notices);
    showStage(job.prompt, hasEnded && [job.run, job.error]);
    stage.hidden = !(job.prompt || hasEnded);
    timer.element.hidden = !(stage.hidden && job.wait);
    traceCard.hidden = !(stage.hidden && timer.element.hidden);
    live.classList.toggle("peaking", Boolean(job.prompt?.live));
    meter.show(job.level);
    if (job.wait) timer.show(job.wait);
    showSteps(job.run?.run, job.steps);
    if (!traceCard.hidden) followTrace(job);
  }, signal);
  return [idle, live];
}

/** Fetches the trace only when there is a new one, and one at a time. */
function traceFollower(plot, signal) {
  let shown = null;
  let isFetching = false;
  return async (job) => {
    const key = `${job.job} ${job.trace}`;
    if (!job.trace || key === shown || isFetching) return;
    isFetching = true;
    const trace = await get("/job/trace").catch(() => null); // the next poll tries again
    isFetching = false;
    if (!trace || signal.aborted) return;
    const { x_from, x_to, limit_dbm: level } = trace;
    plot.show(trace, level === null ? [] : [{ kind: "limit", x_from, x_to, from_dbm: level, to_dbm: level }]);
    shown = key;
  };
}

function pauseButton(state) {
  if (["ended", "idle", "stopping"].includes(state)) return null;
  const isHeld = ["paused", "pausing"].includes(state);
  const toggle = async () => setJob(await put("/job/pause", { paused: !isHeld }));
  return command(isHeld ? t("live.continue") : t("live.pause"), toggle, { kind: isHeld ? "primary" : undefined });
}

function promptCard({ id, text, wiring, paths, port, live }, meter) {
  const done = command(t("live.done"), async () => setJob(await post("/job/answer", { prompt: id })), {
    kind: "primary.large",
  });
  if (!done.disabled) {
    done.disabled = true;
    setTimeout(() => (done.disabled = false), READING_MS);
  }
  return h(
    "section.card.prompt",
    { role: "alert" },
    h("h2", t("job.waiting")),
    h("div.scrolls", h("p.instruction", text), wiring && wiringDiagram(wiring, paths, { port, isBare: true })),
    live && meter.element,
    done,
  );
}

function endCard(run, error) {
  if (!run)
    return card(
      t("live.refused"),
      notice("bad", error),
      h("div.actions", link(t("menu.bench"), "/bench"), link(t("menu.devices"), "/devices")),
    );
  return h(
    "section.card.ending",
    h(
      "div.scrolls.stack",
      verdictOf(run, "huge"),
      error && notice("warn", error),
      h(
        "div",
        run.caveats.map((text) => h("p.soft", text)),
      ),
    ),
    link(t("live.result"), `/runs/${run.run}`, "primary.large"),
  );
}

function stepRow(run, step) {
  const detail = [step.setting, step.shown.margin].filter(Boolean).join(" · ");
  return h("a.row", { href: `#${resultPath(run, step)}` }, summary(step.title, detail, step));
}
