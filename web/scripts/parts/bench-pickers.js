// What the bench form offers beside typing: a loss file, and an instrument on USB.

import { get, post } from "../api.js";
import { t } from "../words.js";
import { toast } from "./controls.js";
import { pickFile } from "./files.js";
import { choose } from "./sheet.js";

const UPLOAD = Symbol("upload");

/** The rule that gives a key of the bench form its picker, if it has one. */
export function pickerAt(path) {
  const key = path.at(-1);
  if (key === "resource") return { picker: { label: "USB", pick: pickUsb } };
  if (["paths", "side_paths"].includes(path[0]) && ["loss", "gain"].includes(key))
    return { picker: { label: t("files.pick"), pick: pickLossFile } };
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

async function pickLossFile() {
  const { files } = await get("/bench/files");
  const chosen = await choose(t("files.title"), [
    { value: UPLOAD, label: t("files.upload"), detail: t("files.kinds") },
    ...files.map((name) => ({ value: name, label: name })),
  ]);
  if (chosen !== UPLOAD) return chosen;
  const picked = await pickFile("loss");
  return picked && (await post("/bench/files", { file: picked.file })).file;
}
