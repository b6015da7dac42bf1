// A run's site, notes and photographs. They are added at any time, and never changed.

import { ROOT, post } from "../api.js";
import { h } from "../dom.js";
import { redraw } from "../router.js";
import { moment, t } from "../words.js";
import { command } from "./controls.js";
import { pickFile } from "./files.js";
import { askText } from "./keyboard.js";
import { openSheet } from "./sheet.js";

export function notesCard(run) {
  const add = (what, body) => post(`/runs/${run.run}/${what}`, body).then(redraw);
  const write = (what, label, options) => async () => {
    const text = await askText(label, {
      ...options,
      accept: (typed) => post(`/runs/${run.run}/${what}`, { text: typed }),
    });
    if (text !== undefined) await redraw();
  };
  const addPhoto = async () => {
    const picked = await pickFile("photo");
    const caption = picked && (await askText(t("notes.caption")));
    if (picked && caption !== undefined) await add("photos", { file: picked.file, caption });
  };
  const ofKind = (kind) => run.attachments.filter((each) => each.kind === kind);
  const [notes, photos] = [ofKind("note"), ofKind("photo")];
  return h(
    "section.card.notes",
    h(
      "div.heading",
      h("div.grow", h("h2", t("notes.title")), run.site && h("b", run.site)),
      h(
        "div.actions",
        command(t("notes.site"), write("site", t("notes.site"), { value: run.site ?? "" })),
        command(t("notes.note"), write("notes", t("notes.note"), { isLong: true })),
        command(t("notes.photo"), addPhoto),
      ),
    ),
    notes.length > 0 && h("div", notes.map(noteRow)),
    photos.length > 0 &&
      h(
        "div.photos",
        photos.map((photo) => photoTile(run, photo)),
      ),
  );
}

const byline = ({ at, actor }) => h("span.soft", `${moment(at)} · ${actor}`);
const noteRow = (note) => h("div.event", byline(note), h("span.written", note.text));

function photoTile(run, photo) {
  // The hash in the address lets the browser keep the picture.
  const src = `${ROOT}/runs/${run.run}/photos/${photo.id}?sha256=${photo.sha256}`;
  const title = photo.text || t("notes.untitled");
  const enlarge = () => openSheet(title, [h("img", { src, alt: title }), byline(photo)], "picture");
  return h("button.photo", { onclick: enlarge }, h("img", { src, alt: "", loading: "lazy" }), h("span", title));
}
