// Files in and out: through the browser, or a USB stick in the box. The kiosk has only the stick.

import { fetchFile, get, postSlowly, upload } from "../api.js";
import { h } from "../dom.js";
import { mayOperate } from "../state.js";
import { moment, size, t } from "../words.js";
import { toast } from "./controls.js";
import { choose, working } from "./sheet.js";

export const isKiosk = new URLSearchParams(location.search).has("kiosk");
const ACCEPTED = { toml: ".toml,text/plain", loss: ".s2p,.ts,.csv,.tsv,.txt", photo: "image/jpeg,image/png" };
const KEPT_MS = 60000; // for the browser to begin saving a download
const [BROWSE, CAMERA, DOWNLOAD] = ["browse", "camera", "download"].map(Symbol);

/** The browser's own chooser. Resolves with a File, or with nothing. */
export function browse(attributes) {
  const input = h("input", { type: "file", ...attributes });
  return new Promise((resolve) => {
    for (const event of ["change", "cancel"]) input.addEventListener(event, () => resolve(input.files[0]));
    input.click();
  });
}

/** Resolves with {file, name}, where `file` is what the daemon knows it by; or with nothing. */
export async function pickFile(kind) {
  const { files, largest_bytes: largest } = await get(`/sticks/files?kind=${kind}`);
  const own = [
    !isKiosk && kind === "photo" && navigator.maxTouchPoints > 0 && { value: CAMERA, label: t("files.camera") },
    !isKiosk && { value: BROWSE, label: t("files.upload"), detail: t("files.most", { size: size(largest) }) },
  ].filter(Boolean);
  const onSticks = files.map((each) => ({
    value: each,
    label: each.name,
    detail: [each.place, size(each.size_bytes), moment(each.modified_at)].join(" · "),
  }));
  if (own.length + onSticks.length === 0) return toast(t("stick.empty"));
  const isPlain = own.length === 1 && onSticks.length === 0;
  const chosen = isPlain ? BROWSE : await choose(t(`files.${kind}`), [...own, ...onSticks]);
  if (typeof chosen !== "symbol") return chosen;
  const file = await browse({ accept: ACCEPTED[kind], capture: chosen === CAMERA && "environment" });
  if (!file) return undefined;
  // A browser that is refused in mid-upload sees only a broken connection.
  if (file.size > largest) return toast(t("files.over", { name: file.name, size: size(largest) }));
  return working(t("files.sending", file), (report, signal) => upload(kind, file, report, signal), true);
}

/** Fetched first, since a PDF or a bundle takes seconds to make, and a link would hide a refusal. */
export async function download(path) {
  const file = await working(t("files.making"), (_, signal) => fetchFile(path, signal), true);
  if (!file) return;
  const address = URL.createObjectURL(file);
  h("a", { href: address, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(address), KEPT_MS);
}

export const stickOption = ({ stick, name, free_bytes: free, writable }) => ({
  value: stick,
  label: t("stick.name", { name }),
  detail: writable ? t("stick.free", { size: size(free) }) : t("stick.locked"),
});

/** Downloads `path`, or has the daemon write the same file to a stick by posting `order` to `stickPath`. */
export async function saveFile(path, stickPath, order) {
  const { sticks } = mayOperate() ? await get("/sticks") : { sticks: [] };
  const options = [!isKiosk && { value: DOWNLOAD, label: t("files.download") }, ...sticks.map(stickOption)].filter(
    Boolean,
  );
  if (options.length === 0) return toast(t("stick.none"));
  const chosen = options.length === 1 ? options[0].value : await choose(t("files.where"), options);
  if (chosen === DOWNLOAD) await download(path);
  else if (chosen) {
    const written = await working(t("stick.writing"), () => postSlowly(stickPath, { ...order, stick: chosen }));
    toast(t("stick.written", written));
  }
}

export const saveBundle = (runs) =>
  saveFile(`/bundle?${new URLSearchParams({ runs: runs.join() })}`, "/sticks/bundles", { runs });
