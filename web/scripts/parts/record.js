import { h } from "../dom.js";
import { moment } from "../words.js";

/** Who did what, and when. */
export function eventRows(events) {
  return events.map(({ at, actor, text }) =>
    h("div.event", h("span.soft", `${moment(at)} · ${actor}`), h("span", text)),
  );
}
