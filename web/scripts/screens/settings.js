import { get, post, remove } from "../api.js";
import { h } from "../dom.js";
import { button, card, chip, facts, heading } from "../parts/controls.js";
import { setPageKeys, usesPageKeys } from "../parts/keyboard.js";
import { eventRows } from "../parts/record.js";
import { closeSheet, confirm, openSheet } from "../parts/sheet.js";
import { redraw, redrawOnChange } from "../router.js";
import { isBusy, isOwnScreen, mayOperate, refresh, state } from "../state.js";
import { moment, t } from "../words.js";

const PAIRING_POLL_MS = 1500;

export async function settingsScreen({ signal }) {
  redrawOnChange(isBusy, signal);
  const [box, { events }, access, system, clock, { signer }] = await Promise.all([
    get("/box"),
    get("/events?limit=30"),
    isOwnScreen() && get("/access"),
    get("/system"),
    get("/clock"),
    get("/signer"),
  ]);
  const keys = (isOn) =>
    chip(t(`choice.${isOn}`), usesPageKeys() === isOn, () => {
      setPageKeys(isOn);
      redraw();
    });
  return [
    heading(t("menu.settings"), {
      detail: `Giteki Bench ${box.version}`,
      actions: system.offered && isOwnScreen() && powerButtons(),
    }),
    h(
      "div.tiles.doors",
      door(t("limits.title"), "/limits"),
      door(t("clock.title"), "/settings/clock", !clock.trusted && h("span.mark", t("clock.untrusted"))),
      system.offered && door(t("network.title"), "/settings/network"),
      mayOperate() && door(t("backups.title"), "/settings/backups"),
      system.offered && door(t("update.title"), "/settings/update"),
    ),
    h(
      "div.columns",
      h(
        "div.stack",
        access ? accessCard(access.grants, box, signal) : sessionCard(),
        card(t("settings.signer"), h("code.digest", signer), h("p.soft", t("settings.signer.about"))),
        card(t("settings.keys"), h("div.chips", keys(true), keys(false))),
      ),
      card(t("record"), events.length ? h("div", eventRows(events)) : h("p.empty", t("settings.quiet"))),
    ),
  ];
}

const door = (title, path, mark) => h("a.button", { href: `#${path}` }, h("span", title), mark);

function powerButtons() {
  const act = (name) => async () => {
    if (!(await confirm(t(`power.${name}.confirm`), t(`power.${name}`)))) return;
    await post(`/system/${name}`);
    await openSheet(t(`power.${name}`), h("p.instruction", t(`power.${name}.begun`)));
  };
  return ["restart", "power-off"].map((name) => button(t(`power.${name}`), act(name), { disabled: isBusy() }));
}

function accessCard(grants, box, signal) {
  const revoke = async ({ id, name }) => {
    if (await confirm(t("access.confirm", { name }), t("access.revoke"))) await remove(`/access/${id}`).then(redraw);
  };
  const row = (grant) =>
    h(
      "div.row",
      h(
        "div.grow",
        h("b", grant.name),
        h("p.soft", `${t(`role.${grant.role}`)} · ${t(`access.${grant.kind}`)} · ${moment(grant.created_at)}`),
      ),
      button(t("access.revoke"), () => revoke(grant)),
    );
  return card(
    t("access.title"),
    h("p.soft", box.fingerprint ? t("access.about") : t("home.loopback")),
    h(
      "div.actions",
      ["viewer", "operator"].map((role) =>
        button(t(`access.pair.${role}`), () => showCode(role, grants.length, box, signal)),
      ),
    ),
    grants.length > 0 && h("div", grants.map(row)),
  );
}

async function showCode(role, grantCount, { urls, fingerprint }, signal) {
  const { code, expires_at: expiry } = await post("/access/codes", { role });
  const watching = setInterval(async () => {
    const access = await get("/access").catch(() => null);
    if (access?.grants.length > grantCount || Date.now() > Date.parse(expiry)) closeSheet();
  }, PAIRING_POLL_MS);
  await openSheet(t(`access.pair.${role}`), [
    h("p.code", `${code.slice(0, 4)} ${code.slice(4)}`),
    facts([
      [t("home.address"), urls.join("  ")],
      [t("access.until"), moment(expiry)],
      [t("access.fingerprint"), fingerprint && h("code", fingerprint)],
    ]),
  ]);
  clearInterval(watching);
  if (!signal.aborted) await redraw();
}

function sessionCard() {
  const { name, role } = state.session;
  const leave = async () => {
    if (await confirm(t("access.confirm", { name }), t("access.leave"))) await remove("/session").then(refresh);
  };
  return card(
    t("access.title"),
    h("div.row", h("div.grow", h("b", name), h("p.soft", t(`role.${role}`))), button(t("access.leave"), leave)),
  );
}
