// A bundle from another box: verified first, and imported only on request.

import { postSlowly } from "../api.js";
import { h } from "../dom.js";
import { card, command, facts, heading, link, notice } from "../parts/controls.js";
import { pickFile } from "../parts/files.js";
import { confirm, working } from "../parts/sheet.js";
import { standing } from "../parts/verdict.js";
import { go, redrawOnChange } from "../router.js";
import { isBusy } from "../state.js";
import { t } from "../words.js";

const MOST_FINDINGS = 5; // of one run
let bundle = null; // {file, name}, with what the daemon `found` or its `refusal`

export async function openBundle() {
  const picked = await pickFile("bundle");
  if (picked) await send(picked, "verify");
}

async function send({ file, name }, action, options) {
  const reply = working(t(`bundle.${action}.working`), () => postSlowly(`/bundles/${action}`, { file, ...options }));
  bundle = await reply.then(
    (found) => ({ file, name, found }),
    (refusal) => ({ file, name, refusal }),
  );
  go("/bundle");
}

export async function bundleScreen({ signal }) {
  if (!bundle) return location.replace("#/runs");
  redrawOnChange(isBusy, signal);
  const { name, found, refusal } = bundle;
  const outcome = found?.outcome ?? "refused";
  const take = async () => {
    const isDoubtful = outcome === "incomplete";
    if (isDoubtful && !(await confirm(t("bundle.doubtful"), t("history.import")))) return;
    await send(bundle, "import", { allow_unchecked: isDoubtful });
  };
  const badge = standing(
    outcome === "verified",
    t(`bundle.${outcome}`),
    outcome === "incomplete" ? "inconclusive" : "fail",
  );
  const canImport = ["verified", "incomplete"].includes(outcome) && !found.changes;
  return [
    heading(name, { back: "/runs", actions: h("span.judged.large", badge) }),
    refusal
      ? notice("bad", refusal.message)
      : [
          signerCard(found),
          card(
            t("bundle.runs", { count: found.runs.length }),
            h(
              "div",
              found.runs.map((run) => runRow(run, found.changes?.[run.run])),
            ),
          ),
        ],
    h(
      "div.footer",
      h("div.actions.grow", command(t("bundle.another"), openBundle)),
      canImport && command(t("history.import"), take, { kind: "primary", disabled: isBusy() }),
      found?.changes && link(t("menu.runs"), "/runs", "primary"),
    ),
  ];
}

const signerCard = ({ signer, by_this_box: isOwn }) =>
  card(
    null,
    facts([[t("run.signer"), h("code.digest", signer)]]),
    h("p.soft", isOwn ? t("bundle.own") : t("bundle.foreign")),
  );

/** No verdict is shown here: the index has it without its marks, and a bundle that failed can claim any. */
function runRow(
  { run, device, method, simulated, earlier_signers: earlier, recomputed, differences, unchecked },
  change,
) {
  const listed = (selector, texts) => [
    texts.slice(0, MOST_FINDINGS).map((text) => h(selector, text)),
    texts.length > MOST_FINDINGS && h(selector, t("run.others", { count: texts.length - MOST_FINDINGS })),
  ];
  return h(
    "div.row",
    h(
      "div.grow",
      h("b", device, simulated && h("span.mark", t("mark.simulated"))),
      h("p.soft", [run, method, t("bundle.recomputed", { count: recomputed })].join(" · ")),
      earlier.length > 0 && h("p.soft", t("bundle.relayed", { signer: earlier[0] })),
      listed("p.problem", differences),
      listed("p.doubt", unchecked),
    ),
    change && [h("span.soft", t(`bundle.${change}`)), link(t("view"), `/runs/${run}`)],
  );
}
