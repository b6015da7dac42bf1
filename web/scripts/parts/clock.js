import { h } from "../dom.js";
import { t } from "../words.js";
import { icon } from "./icons.js";

/** Leads to the clock's screen, while a new run's dates would be in doubt. */
export const clockNotice = ({ trusted }) =>
  !trusted &&
  h("a.notice.warn", { href: "#/settings/clock" }, icon("doubt"), h("div.grow", t("clock.doubted")), icon("right"));
