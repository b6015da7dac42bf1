import { get } from "./api.js";
import { drawFrame, markSection } from "./parts/frame.js";
import { startRouter, show } from "./router.js";
import { analyzeScreen } from "./screens/analyze.js";
import { backupsScreen } from "./screens/backups.js";
import { benchForm, benchScreen } from "./screens/bench.js";
import { bundleScreen } from "./screens/bundle.js";
import { clockScreen } from "./screens/clock.js";
import { compareScreen } from "./screens/compare.js";
import { deviceForm, devicesScreen } from "./screens/devices.js";
import { fieldScreen } from "./screens/field.js";
import { historyScreen } from "./screens/history.js";
import { homeScreen } from "./screens/home.js";
import { limitsScreen } from "./screens/limits.js";
import { liveScreen } from "./screens/live.js";
import { networkScreen } from "./screens/network.js";
import { pairScreen } from "./screens/pair.js";
import { planScreen } from "./screens/plan.js";
import { resultScreen } from "./screens/result.js";
import { runScreen } from "./screens/run.js";
import { settingsScreen } from "./screens/settings.js";
import { updateScreen } from "./screens/update.js";
import { keepPolling, refresh, state, watch } from "./state.js";
import { firstLanguage, loadLanguage } from "./words.js";

// The address, its screen, and the menu entry that it belongs under.
const SCREENS = [
  [/^\/devices$/, devicesScreen, "devices"],
  [/^\/devices\/([\w-]+)\/plan$/, planScreen, "devices"],
  [/^\/devices\/([\w-]+)\/field$/, fieldScreen, "devices"],
  [/^\/devices\/([\w-]+)$/, deviceForm, "devices"],
  [/^\/live$/, liveScreen, "live"],
  [/^\/runs$/, historyScreen, "runs"],
  [/^\/runs\/([\w-]+)$/, runScreen, "runs"],
  [/^\/runs\/([\w-]+)\/result$/, resultScreen, "runs"],
  [/^\/compare\/([\w-]+)\/([\w-]+)$/, compareScreen, "runs"],
  [/^\/bundle$/, bundleScreen, "runs"],
  [/^\/analyze$/, analyzeScreen, "analyze"],
  [/^\/bench$/, benchScreen, "bench"],
  [/^\/bench\/edit$/, benchForm, "bench"],
  [/^\/settings$/, settingsScreen, "settings"],
  [/^\/settings\/clock$/, clockScreen, "settings"],
  [/^\/settings\/network$/, networkScreen, "settings"],
  [/^\/settings\/backups$/, backupsScreen, "settings"],
  [/^\/settings\/update$/, updateScreen, "settings"],
  [/^\/limits$/, limitsScreen, "settings"],
  [/^/, homeScreen, "home"],
];

function choose(path) {
  if (state.session.role === "stranger") return [pairScreen, []];
  const [pattern, screen, section] = SCREENS.find(([candidate]) => candidate.test(path));
  markSection(section);
  return [screen, path.match(pattern).slice(1)];
}

const { language: preset } = await get("/session").catch(() => ({}));
await loadLanguage(firstLanguage(preset));
await refresh();
drawFrame();
let { role } = state.session;
watch(() => {
  if (role === state.session.role) return;
  role = state.session.role;
  drawFrame();
  show();
});
keepPolling();
await startRouter(choose);
