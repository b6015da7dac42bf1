import { get } from "../api.js";
import { fill, h } from "../dom.js";
import { button, card, chip, heading, notice } from "../parts/controls.js";
import { textInput } from "../parts/keyboard.js";
import { VERDICTS, runLink, runSummary } from "../parts/verdict.js";
import { go } from "../router.js";
import { t } from "../words.js";

const filter = { search: "", verdict: "" }; // kept while a run is looked at

export async function historyScreen({ query }) {
  let chosen = query.has("with") ? [query.get("with")] : null; // null unless runs are being picked to compare
  let page = { runs: [], more: false };
  let asked = 0;
  const [chips, list, actions] = [h("div.chips"), h("div"), h("div.actions")];

  const load = async (kept = []) => {
    const mine = (asked += 1);
    const parameters = new URLSearchParams(
      Object.entries({ ...filter, offset: kept.length }).filter(([, value]) => value),
    );
    const reply = await get(`/runs?${parameters}`).catch((error) => ({ runs: [], error: error.message }));
    if (mine !== asked) return;
    page = { ...reply, runs: [...kept, ...reply.runs] };
    draw();
  };
  const narrow = (change) => {
    Object.assign(filter, change);
    load();
  };
  const pick = (ids) => {
    chosen = ids;
    if (ids?.length === 2) go(`/compare/${ids.join("/")}`);
    else draw();
  };
  const pickable = (run) => {
    const isChosen = chosen.includes(run.run);
    return h(
      "button.row",
      { "aria-pressed": isChosen, onclick: () => pick(isChosen ? [] : [...chosen, run.run]) },
      h("span.box"),
      runSummary(run),
    );
  };
  const draw = () => {
    const label = (verdict) => (verdict ? t(`verdict.${verdict}`) : t("history.all"));
    fill(
      chips,
      ["", ...VERDICTS].map((verdict) => chip(label(verdict), verdict === filter.verdict, () => narrow({ verdict }))),
    );
    fill(
      actions,
      chosen && h("span.soft", t("history.pick", { count: 2 - chosen.length })),
      button(chosen ? t("cancel") : t("history.compare"), () => pick(chosen ? null : [])),
    );
    const nothing = filter.search || filter.verdict ? t("history.unmatched") : t("history.none");
    fill(
      list,
      page.runs.map(chosen ? pickable : runLink),
      page.error ? notice("bad", page.error) : page.runs.length === 0 && h("p.empty", nothing),
      page.more &&
        h(
          "div.row",
          button(t("history.more"), () => load(page.runs)),
        ),
    );
  };
  await load();
  const search = textInput({
    label: t("history.search"),
    placeholder: t("history.search"),
    value: filter.search,
    onChange: (typed) => narrow({ search: typed }),
  });
  return [heading(t("menu.runs"), { actions }), h("div.filters", search, chips), card(null, list)];
}
