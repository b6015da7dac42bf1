import { ROOT, get, post, put, remove } from "../api.js";
import { h } from "../dom.js";
import { card, command, heading, link, notice } from "../parts/controls.js";
import { draftOf, editor } from "../parts/editor.js";
import { isKiosk } from "../parts/files.js";
import { Form, option } from "../parts/form.js";
import { choose, confirm } from "../parts/sheet.js";
import { go } from "../router.js";
import { mayOperate } from "../state.js";
import { t } from "../words.js";

const describe = (values) =>
  [values.method, values.rated_power, [values.frequencies ?? []].flat().slice(0, 3).join(", ")]
    .filter(Boolean)
    .join(" · ");

export async function devicesScreen() {
  const { devices, examples } = await get("/devices");
  const fromExample = async () => {
    const index = await choose(
      t("devices.example"),
      examples.map((values, value) => ({ value, label: values.name, detail: describe(values) })),
    );
    if (index !== undefined) go(`/devices/new?example=${index}`);
  };
  const actions = [
    command(t("devices.example"), fromExample, { kind: devices.length ? undefined : "primary" }),
    command(t("devices.new"), () => go("/devices/new")),
  ];
  const row = ({ device, name, values, error }) =>
    h(
      "div.row.wraps",
      h("div.grow", h("b", name), h(error ? "p.problem" : "p.soft", error ?? describe(values))),
      h(
        "div.actions",
        link(mayOperate() ? t("edit") : t("view"), `/devices/${device}`),
        command(t("devices.copy"), () => go(`/devices/new?copy=${device}`)),
        command(t("devices.field"), () => go(`/devices/${device}/field`)),
        command(t("devices.test"), () => go(`/devices/${device}/plan`), { kind: "primary" }),
      ),
    );
  return [
    heading(t("menu.devices"), { actions }),
    card(null, devices.length ? h("div", devices.map(row)) : h("p.empty", t("devices.none"))),
  ];
}

export async function deviceForm({ parameters: [id], query }) {
  const [schemas, { methods }, saved] = await Promise.all([get("/schemas"), get("/methods"), startingPoint(id, query)]);
  const values = draftOf(saved.values ?? {});
  const form = new Form(schemas.device, values, {
    ruleAt: (path) => ruleAt(path, methods, values),
    onChange: ([key]) => key === "method" && dropForeignKeys(methods, values),
  });
  const save = async (file) => {
    const { device } = await (id === "new" ? post("/devices", file) : put(`/devices/${id}`, file));
    go(`/devices/${device}/plan`);
  };
  const discard = async () => {
    if (!(await confirm(t("devices.delete", { name: saved.name }), t("delete")))) return;
    await remove(`/devices/${id}`);
    go("/devices");
  };
  const extras =
    id !== "new" && !isKiosk && h("a.button", { href: `${ROOT}/devices/${id}/file`, download: true }, t("export"));
  return [
    heading(saved.name ?? t("devices.new"), {
      back: "/devices",
      detail: t("devices.about"),
      actions: id !== "new" && command(t("delete"), discard),
    }),
    saved.error && notice("bad", saved.error),
    editor(form, save, { extras }),
  ];
}

async function startingPoint(id, query) {
  if (id !== "new") return get(`/devices/${id}`);
  if (query.has("example")) return { values: (await get("/devices")).examples[query.get("example")] };
  if (!query.has("copy")) return {};
  const { name, values } = await get(`/devices/${encodeURIComponent(query.get("copy"))}`);
  return { values: { ...values, name: t("devices.copied", { name }) } };
}

function ruleAt(path, methods, values) {
  const [key] = path;
  if (path.length > 1 || key === "name") return undefined;
  if (key === "method") return { choices: methods.map(({ id, title }) => ({ value: id, label: title, detail: id })) };
  const method = methods.find(({ id }) => id === values.method);
  const legal = method?.choices[key];
  return {
    isUnused: !method?.keys.includes(key),
    isRequired: method?.requires.includes(key),
    choices: legal?.length ? legal.map((value) => option(path, value)) : undefined,
  };
}

/** The new method would refuse them. */
function dropForeignKeys(methods, values) {
  const method = methods.find(({ id }) => id === values.method);
  if (method) for (const key of Object.keys(values)) if (!method.keys.includes(key)) delete values[key];
}
