// What the device, bench and limits forms share: a draft, import, and saving with errors in place.

import { post } from "../api.js";
import { h } from "../dom.js";
import { t } from "../words.js";
import { command } from "./controls.js";
import { pickFile } from "./files.js";

let draft = null;

addEventListener("hashchange", () => (draft = null));

/** The values being edited. They outlive a redraw, so that changing the language loses no typing. */
export const draftOf = (values) => (draft ??= structuredClone(values));

/** `save` is given {values}, or {toml} for an imported file left as it was, so that its comments are kept. */
export function editor(form, save, { label = t("save"), extras = [], canImport = true } = {}) {
  let imported = null;
  const submit = async () => {
    try {
      await save(imported?.json === JSON.stringify(form.values) ? { toml: imported.toml } : { values: form.values });
    } catch (error) {
      if (error.status !== 422) throw error;
      form.showError(error);
    }
  };
  const importFile = async () => {
    const picked = await pickFile("toml");
    if (!picked) return;
    const { toml, values } = await post("/toml", { file: picked.file });
    imported = { toml, json: JSON.stringify(values) };
    for (const key of Object.keys(form.values)) delete form.values[key];
    Object.assign(form.values, values);
    form.draw();
  };
  const importer = canImport && command(t("import"), importFile);
  return [
    form.element,
    h("div.footer", h("div.actions.grow", importer, extras), command(label, submit, { kind: "primary" })),
  ];
}
