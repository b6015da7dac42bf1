import { get } from "../api.js";
import { fill, h } from "../dom.js";
import { button, card, chip, command, heading, notice } from "../parts/controls.js";
import { saveBundle } from "../parts/files.js";
import { textInput } from "../parts/keyboard.js";
import { VERDICTS, runLink, runSummary } from "../parts/verdict.js";
import { go } from "../router.js";
import { t } from "../words.js";
import { openBundle } from "./bundle.js";

const filter = { search: "", verdict: "" }; // kept while a run is looked at

export async function historyScreen({ query }) {
  let chosen = query.has("with") ? [query.get("with")] : null; // null unless runs are being picked
  let purpose = "compare"; // or "export"
  let page = { runs: [], more: false };
  let asked = 0;
  const [chips, list, actions, footer] = [h("div.chips"), h("div"), h("div.actions"), h("div.footer")];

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
    if (purpose === "compare" && ids?.length === 2) go(`/compare/${ids.join("/")}`);
    else draw();
  };
  const pickable = (run) => {
    const isChosen = chosen.includes(run.run);
    return h(
      "button.row",
      {
        "aria-pressed": isChosen,
        onclick: () => pick(isChosen ? chosen.filter((id) => id !== run.run) : [...chosen, run.run]),
      },
      h("span.box"),
      runSummary(run),
    );
  };
  const pickFor = (wanted) => () => {
    purpose = wanted;
    pick([]);
  };
  const choices = () => [
    command(t("history.import"), openBundle),
    button(t("history.export"), pickFor("export")),
    button(t("history.compare"), pickFor("compare")),
  ];
  const whilePicking = () => [
    h("span.soft", purpose === "compare" ? t("history.pick", { count: 2 - chosen.length }) : t("history.bundle")),
    button(t("cancel"), () => pick(null)),
  ];
  const exporting = () => [
    h(
      "div.actions.grow",
      button(t("history.every"), () => pick([...new Set([...chosen, ...page.runs.map(({ run }) => run)])])),
    ),
    button(t("history.save", { count: chosen.length }), () => saveBundle(chosen), {
      kind: "primary",
      disabled: !chosen.length,
    }),
  ];
  const draw = () => {
    const label = (verdict) => (verdict ? t(`verdict.${verdict}`) : t("history.all"));
    fill(
      chips,
      ["", ...VERDICTS].map((verdict) => chip(label(verdict), verdict === filter.verdict, () => narrow({ verdict }))),
    );
    fill(actions, chosen ? whilePicking() : choices());
    fill(footer, chosen && purpose === "export" && exporting()).hidden = !footer.firstChild;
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
  return [heading(t("menu.runs"), { actions }), h("div.filters", search, chips), card(null, list), footer];
}
