import { get, post, postSlowly } from "../api.js";
import { h } from "../dom.js";
import { button, card, command, facts, heading, notice, toast } from "../parts/controls.js";
import { download, isKiosk, pickFile, stickOption } from "../parts/files.js";
import { choose, confirm, working } from "../parts/sheet.js";
import { redraw, redrawOnChange } from "../router.js";
import { isBusy, isOwnScreen } from "../state.js";
import { moment, size, t } from "../words.js";

export async function backupsScreen({ signal }) {
  redrawOnChange(isBusy, signal);
  const { backups } = await get("/backups");
  const disabled = isBusy();
  const restoreFile = async () => {
    const picked = await pickFile("backup");
    if (picked) await restore({ file: picked.file });
  };
  const actions = [
    isOwnScreen() && button(t("backups.file"), restoreFile, { disabled }),
    command(t("backups.make"), backUp, { kind: "primary", disabled }),
  ];
  const row = (backup) =>
    h(
      "div.row.wraps",
      h("div.grow", h("b", moment(backup.made_at)), h("p.soft", describe(backup))),
      h(
        "div.actions",
        !isKiosk && button(t("files.download"), () => download(`/backups/${encodeURIComponent(backup.name)}`)),
        isOwnScreen() && button(t("backups.restore"), () => restore({ backup: backup.name }), { disabled }),
      ),
    );
  return [
    heading(t("backups.title"), { back: "/settings", actions }),
    disabled && notice("warn", t("plan.busy")),
    h("p.soft", t("backups.about")),
    card(t("backups.own"), backups.length ? h("div", backups.map(row)) : h("p.empty", t("backups.none"))),
  ];
}

const describe = ({ reason, runs, size_bytes: bytes }) =>
  [t(`backups.reason.${reason}`), t("backups.runs", { count: runs }), size(bytes)].join(" · ");

async function backUp() {
  const { sticks } = await get("/sticks");
  const own = { value: null, label: t("backups.own") };
  const stick = sticks.length ? await choose(t("files.where"), [...sticks.map(stickOption), own]) : null;
  if (stick === undefined) return;
  const made = await working(t("backups.making"), () => postSlowly("/backups", { stick }));
  await redraw();
  toast(t(stick ? "stick.written" : "backups.made", made));
}

async function restore(source) {
  const backup = await post("/backups/check", source);
  const about = facts([
    [t("backups.when"), moment(backup.made_at)],
    [t("field.host_name"), backup.host],
    [t("backups.holds"), describe(backup)],
  ]);
  if (!(await confirm(t("backups.confirm"), t("backups.restore"), about, h("p", t("backups.warning"))))) return;
  const restored = await working(t("backups.restoring"), () => postSlowly("/backups/restore", source));
  await redraw();
  toast(t("backups.restored", { count: restored.runs }));
}
