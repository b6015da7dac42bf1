// What the bench form offers beside typing: a loss file, and an instrument on USB.

import { get, post } from "../api.js";
import { t } from "../words.js";
import { toast } from "./controls.js";
import { base64Of } from "./editor.js";
import { browse } from "./files.js";
import { choose } from "./sheet.js";

const LARGEST_UPLOAD_BYTES = 380 * 1024; // what fits a request in base64
const UPLOAD = Symbol("upload");

/** The rule that gives a key of the bench form its picker, if it has one. */
export function pickerAt(path) {
  const key = path.at(-1);
  if (key === "resource") return { picker: { label: "USB", pick: pickUsb } };
  if (["paths", "side_paths"].includes(path[0]) && ["loss", "gain"].includes(key))
    return { picker: { label: t("files.pick"), pick: pickFile } };
  return undefined;
}

async function pickUsb() {
  const { instruments } = await get("/bench/usb");
  if (!instruments.length) return toast(t("usb.none"));
  const chosen = await choose(
    t("usb.title"),
    instruments.map((each) => ({
      value: each,
      label: `${each.maker} ${each.product}`.trim() || each.resource,
      detail: each.problem ?? each.resource,
    })),
  );
  return chosen?.problem ? toast(chosen.problem) : chosen?.resource;
}

async function pickFile() {
  const { files } = await get("/bench/files");
  const chosen = await choose(t("files.title"), [
    { value: UPLOAD, label: t("files.upload"), detail: t("files.kinds") },
    ...files.map((name) => ({ value: name, label: name })),
  ]);
  if (chosen !== UPLOAD) return chosen;
  const file = await browse({ accept: ".s2p,.ts,.csv,.tsv,.txt" });
  if (!file) return undefined;
  if (file.size > LARGEST_UPLOAD_BYTES) return toast(t("files.large", { name: file.name }));
  return (await post("/bench/files", { name: file.name, base64: await base64Of(file) })).file;
}
