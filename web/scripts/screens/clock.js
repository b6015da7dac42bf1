import { get, post, put } from "../api.js";
import { fill, h } from "../dom.js";
import { card, command, heading, notice } from "../parts/controls.js";
import { textInput } from "../parts/keyboard.js";
import { standing } from "../parts/verdict.js";
import { redraw, redrawOnChange } from "../router.js";
import { isBusy, isOwnScreen } from "../state.js";
import { moment, span, t } from "../words.js";

const TICK_MS = 250;
const AGREES_MS = 5000;

export async function clockScreen({ signal }) {
  const clock = await get("/clock");
  const [boxMs, readAtMs] = [Date.parse(clock.now), performance.now()];
  const face = h("p.margin-figure", { role: "timer" });
  const tick = () => fill(face, moment(boxMs + performance.now() - readAtMs, true));
  const ticking = setInterval(tick, TICK_MS);
  signal.addEventListener("abort", () => clearInterval(ticking));
  tick();
  redrawOnChange(isBusy, signal);
  const disabled = isBusy();
  const set = (date) => put("/clock", { now: date.toISOString() }).then(redraw);
  // The box's own browser reads the very clock that is in doubt.
  const gapMs = isOwnScreen() ? 0 : Math.abs(boxMs - Date.now());
  return [
    heading(t("clock.title"), { back: "/settings", detail: t("clock.about") }),
    disabled && notice("warn", t("plan.busy")),
    h(
      "div.columns",
      card(
        null,
        standing(clock.trusted, t(clock.trusted ? "clock.trusted" : "clock.untrusted")),
        h("div", face, h("p.soft", Intl.DateTimeFormat().resolvedOptions().timeZone)),
        h("p", clock.explanation),
        gapMs > AGREES_MS && notice("warn", t("clock.gap", { gap: span(Math.round(gapMs / 1000)) })),
        h(
          "div.actions",
          !clock.trusted &&
            clock.can_confirm &&
            command(t("clock.confirm"), () => post("/clock/confirm").then(redraw), { kind: "primary", disabled }),
          clock.can_set && gapMs > AGREES_MS && command(t("clock.take"), () => set(new Date()), { disabled }),
        ),
      ),
      clock.can_set ? byHand(clock, set, disabled) : card(t("clock.set"), h("p.soft", t("clock.fixed"))),
    ),
  ];
}

function byHand({ now }, set, disabled) {
  const [date, time] = moment(now).split(" ");
  const typed = { date, time: time.replace(":", "") };
  const problem = h("p.problem", { role: "alert" });
  const field = (key) =>
    h(
      "label.field",
      h("span.label", t(`clock.${key}`)),
      textInput({ label: t(`clock.${key}`), value: typed[key], units: [], onChange: (text) => (typed[key] = text) }),
    );
  const submit = () => {
    const digits = (text) => text.normalize("NFKC").replace(/\D/g, "");
    const parts = `${digits(typed.date)} ${digits(typed.time)}`.match(/^(\d{4})(\d\d)(\d\d) (\d\d)(\d\d)$/);
    const wanted = parts && `${parts.slice(1, 4).join("-")} ${parts[4]}:${parts[5]}`;
    const date = new Date(wanted?.replace(" ", "T"));
    // 30 February would roll over into March.
    return moment(date) === wanted ? set(date) : fill(problem, t("clock.malformed"));
  };
  return card(
    t("clock.set"),
    h("div.pair", field("date"), field("time")),
    problem,
    h("div.actions", command(t("clock.set"), submit, { disabled })),
  );
}
