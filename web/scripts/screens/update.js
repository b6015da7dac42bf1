// An update from a file, and the way back. The daemon restarts on the way, so the state is polled through the gap.

import { get, postSlowly } from "../api.js";
import { h } from "../dom.js";
import { button, card, facts, heading, notice } from "../parts/controls.js";
import { browse, pickFile } from "../parts/files.js";
import { confirm, working } from "../parts/sheet.js";
import { standing } from "../parts/verdict.js";
import { redraw, redrawOnChange } from "../router.js";
import { isBusy, isOwnScreen } from "../state.js";
import { t } from "../words.js";

const POLL_MS = 1500;
const LONGEST_SIGNATURE = 2048;
const isUnderWay = ({ state }) => ["preparing", "switching"].includes(state);

export async function updateScreen({ signal }) {
  redrawOnChange(isBusy, signal);
  const [box, system, update] = await Promise.all([get("/box"), get("/system"), get("/system/update")]);
  if (isUnderWay(update)) reloadOnceDone(signal);
  const disabled = isBusy() || isUnderWay(update) || !isOwnScreen() || !system.offered;
  return [
    heading(t("update.title"), { back: "/settings", detail: `Giteki Bench ${box.version}` }),
    isBusy() && notice("warn", t("plan.busy")),
    !isOwnScreen() && notice("warn", t("settings.only")),
    update.state !== "none" &&
      card(
        null,
        isUnderWay(update)
          ? [h("b", t("update.working")), h("progress", { "aria-label": t("update.title") })]
          : standing(update.state === "done", t(`update.${update.state}`), "fail"),
        update.message && h("p", update.message),
      ),
    h(
      "div.gallery",
      card(
        t("update.file"),
        h("p.grow", t("update.about")),
        h(
          "div.actions",
          button(t("update.choose"), () => install(system), { kind: "primary", disabled }),
        ),
      ),
      card(
        t("update.back"),
        h("p.grow", update.can_go_back ? t("update.back.about") : t("update.back.none")),
        h("div.actions", button(t("update.back"), goBack, { disabled: disabled || !update.can_go_back })),
      ),
    ),
  ];
}

async function install({ needs_signed_updates: needsSignature }) {
  const picked = await pickFile("update");
  if (!picked) return;
  const { file } = picked;
  const { software, sha256 } = await working(t("update.reading"), () => postSlowly("/system/update/check", { file }));
  const asksSignature = needsSignature && !picked.place; // on a stick it lies beside the file
  const about = [
    facts([["SHA-256", h("code.digest", sha256.match(/.{8}/g).join(" "))]]),
    h("p", t("update.compare")),
    asksSignature && h("p", t("update.signature")),
  ];
  if (!(await confirm(t("update.confirm", { software }), t("update.install"), about))) return;
  const signed = asksSignature && (await browse({ accept: ".sig" }));
  if (asksSignature && !signed) return;
  const signature = signed ? await signed.slice(0, LONGEST_SIGNATURE).text() : undefined;
  await working(t("update.reading"), () => postSlowly("/system/update", { file, sha256, signature }));
  await redraw();
}

async function goBack() {
  if (!(await confirm(t("update.back.confirm"), t("update.back"), h("p", t("update.back.about"))))) return;
  await working(t("update.back"), () => postSlowly("/system/update/back"));
  await redraw();
}

/** The new release has its own pages. */
async function reloadOnceDone(signal) {
  while (!signal.aborted) {
    await new Promise((wake) => setTimeout(wake, POLL_MS));
    const update = await get("/system/update", POLL_MS).catch(() => null);
    if (update && !isUnderWay(update) && !signal.aborted) return location.reload();
  }
}
