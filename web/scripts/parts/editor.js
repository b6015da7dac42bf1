// What the device, bench and limits forms share: a draft, import, and saving with errors in place.

import { post } from "../api.js";
import { h } from "../dom.js";
import { t } from "../words.js";
import { command, toast } from "./controls.js";

const LARGEST_FILE_BYTES = 256 * 1024;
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
  const picker = h("input", { type: "file", accept: ".toml,text/plain", hidden: true });
  picker.addEventListener("change", async () => {
    try {
      const { toml, values } = await upload(picker.files[0]);
      imported = { toml, json: JSON.stringify(values) };
      for (const key of Object.keys(form.values)) delete form.values[key];
      Object.assign(form.values, values);
      form.draw();
    } catch (error) {
      toast(error.message);
    }
    picker.value = "";
  });
  const importer = canImport && [command(t("import"), () => picker.click()), picker];
  return [
    form.element,
    h("div.footer", h("div.actions.grow", importer, extras), command(label, submit, { kind: "primary" })),
  ];
}

export async function base64Of(blob) {
  const bytes = new Uint8Array(await blob.arrayBuffer());
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

async function upload(file) {
  // One byte too many is enough for the daemon to say that it is too large.
  return post("/toml", { name: file.name, base64: await base64Of(file.slice(0, LARGEST_FILE_BYTES + 1)) });
}
