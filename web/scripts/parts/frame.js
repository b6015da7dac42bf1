// The bar and the menu. Nothing is ever drawn over the bar, so Stop is always in reach.

import { post, put } from "../api.js";
import { fill, h, region } from "../dom.js";
import { redraw } from "../router.js";
import { isBusy, mayOperate, refresh, setJob, state, watch } from "../state.js";
import { duration, language, switchLanguage, t } from "../words.js";
import { button, toast } from "./controls.js";
import { isKiosk } from "./files.js";
import { icon } from "./icons.js";

const SECTIONS = ["home", "devices", "live", "runs", "analyze", "bench", "settings"];
const menu = document.getElementById("menu");
let drawing = new AbortController();

export function drawFrame() {
  drawing.abort();
  drawing = new AbortController();
  const status = h("a.status", { href: "#/live" });
  const progress = h("progress", { "aria-hidden": true });
  // Not a `button()`: a second tap must go out even while the first is unanswered.
  const stop = h("button.stop", { onclick: stopJob, disabled: !mayOperate() }, t("stop"));
  fill(
    document.getElementById("bar"),
    h(
      "a.brand",
      { href: "#/", "aria-label": "Giteki Bench" },
      h("img", { src: "/static/icon.svg", alt: "" }),
      h("span", "Giteki Bench"),
    ),
    status,
    button(language === "ja" ? "English" : "日本語", changeLanguage, { kind: "quiet" }),
    stop,
    progress,
  );
  fill(
    menu,
    SECTIONS.map((name) => h("a", { href: `#/${name}`, "data-section": name }, icon(name), t(`menu.${name}`))),
  );
  menu.hidden = state.session.role === "stranger";
  const showStatus = region(status, (text) => h("span", text));
  watch((job) => {
    showStatus(statusText(job));
    status.classList.toggle("alert", !state.online || job.state === "waiting" || (!isBusy() && job.notices.length > 0));
    document.body.classList.toggle("offline", !state.online);
    stop.classList.toggle("armed", isBusy());
    Object.assign(progress, { hidden: !isBusy(), value: job.progress?.fraction ?? 0 });
  }, drawing.signal);
}

export function markSection(section) {
  for (const entry of menu.children) entry.ariaCurrent = entry.dataset.section === section ? "page" : null;
}

function statusText(job) {
  if (!state.online) return t("offline.short");
  if (state.session.role === "stranger") return "";
  if (!isBusy()) return job.notices.length ? t("job.notices") : t("job.idle");
  if (job.state === "running" && job.wait)
    return `${job.wait.text} · ${t("left", { time: duration(job.wait.left_s) })}`;
  const left =
    job.state === "running" && job.progress ? ` · ${t("left", { time: duration(job.progress.remaining_s) })}` : "";
  return t(`job.${job.state}`) + left;
}

async function stopJob() {
  try {
    const wasBusy = isBusy();
    setJob(await post("/job/stop"));
    if (!wasBusy && !isBusy()) toast(t("stop.nothing"));
  } catch (error) {
    toast(t("stop.failed", { error: error.message }));
  }
}

async function changeLanguage() {
  await switchLanguage();
  // The kiosk's browser forgets at each start. During a run the box refuses, and the choice lasts until then.
  if (isKiosk) put("/system", { language }).catch(() => {});
  await refresh();
  drawFrame();
  await redraw();
}
