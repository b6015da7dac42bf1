import { get } from "../api.js";
import { h } from "../dom.js";
import { card, link } from "../parts/controls.js";
import { firstSteps, readiness } from "../parts/readiness.js";
import { runLink } from "../parts/verdict.js";
import { redraw } from "../router.js";
import { isBusy, state, watch } from "../state.js";
import { t } from "../words.js";

export async function homeScreen({ signal }) {
  const phase = () => `${state.job.run?.run} ${isBusy()}`;
  const drawnAt = phase();
  const [bench, box, { runs }] = await Promise.all([get("/bench"), get("/box"), get("/runs?limit=8")]);
  watch(() => phase() !== drawnAt && !signal.aborted && redraw(), signal);
  const next = isBusy()
    ? link(t("home.watch"), "/live", "primary.large")
    : link(t("home.start"), "/devices", "primary.large");
  const benchCard = card(t("menu.bench"), h("a.row", { href: "#/bench" }, readiness(bench)));
  return h(
    "div.columns",
    h("div.stack", bench.readiness === "none" ? firstSteps() : [next, benchCard], addressCard(box)),
    card(t("home.recent"), runs.length ? h("div", runs.map(runLink)) : h("p.empty", t("history.none"))),
  );
}

function addressCard({ urls, fingerprint }) {
  return card(
    t("home.address"),
    urls.map((url) => h("p.address", url)),
    h("p.soft", fingerprint ? t("home.lan") : t("home.loopback")),
    fingerprint && state.session.role === "screen" && h("div.actions", link(t("access.title"), "/settings")),
  );
}
