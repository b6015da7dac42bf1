// The box's name, language and time zone, and the address of each wired port.

import { get, put } from "../api.js";
import { h } from "../dom.js";
import { button, card, heading, notice, toast } from "../parts/controls.js";
import { Form } from "../parts/form.js";
import { redraw, redrawOnChange } from "../router.js";
import { isBusy, isOwnScreen } from "../state.js";
import { t } from "../words.js";

const STATIC_KEYS = ["address", "gateway", "dns"];

export async function networkScreen({ signal }) {
  redrawOnChange(isBusy, signal);
  const [system, schemas] = await Promise.all([get("/system"), get("/schemas")]);
  const { network: _, ...names } = schemas.system.properties;
  const own = Object.keys(names).map((key) => [key, system[key] ?? undefined]);
  const form = new Form({ ...schemas.system, properties: names }, Object.fromEntries(own), { scope: "system" });
  return [
    heading(t("network.title"), { back: "/settings", detail: t("network.about") }),
    isBusy() && notice("warn", t("plan.busy")),
    !isOwnScreen() && notice("warn", t("settings.only")),
    system.presets_problem && notice("bad", system.presets_problem),
    system.ports.map((port) => portCard(port, schemas.system)),
    formCard(t("network.box"), form, (values) => values),
  ];
}

function portCard({ interface: name, has_cable: hasCable, addresses, setting }, schema) {
  const values = { mode: setting?.mode ?? "dhcp" };
  for (const key of STATIC_KEYS) if (setting?.[key]) values[key] = setting[key];
  const form = new Form({ ...schema.$defs.Wired, $defs: schema.$defs }, values, {
    scope: "network",
    ruleAt: ([key]) => ({ isUnused: key === "interface" || (key !== "mode" && values.mode !== "static") }),
    onChange: () => values.mode !== "static" && STATIC_KEYS.forEach((key) => delete values[key]),
  });
  const title = [name, hasCable ? addresses.join(", ") || t("network.waiting") : t("network.unplugged")].join(" · ");
  return formCard(title, form, (network) => ({ network: { ...network, interface: name } }));
}

function formCard(title, form, changeOf) {
  const apply = async () => {
    try {
      await put("/system", changeOf(form.values));
    } catch (error) {
      if (error.status !== 422) throw error;
      return form.showError({
        ...error,
        key: error.key?.replace(/^network\.?/, ""),
        message: error.problem ?? error.message,
      });
    }
    await redraw();
    return toast(t("network.saved"));
  };
  const action = button(t("network.apply"), apply, {
    kind: "primary",
    disabled: isBusy() || !isOwnScreen(),
    name: `${t("network.apply")}: ${title}`,
  });
  return card(null, h("div.heading", h("b.grow", title), action), form.element);
}
