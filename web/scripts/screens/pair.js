import { post } from "../api.js";
import { fill, h } from "../dom.js";
import { button } from "../parts/controls.js";
import { textInput } from "../parts/keyboard.js";
import { refresh } from "../state.js";
import { t } from "../words.js";

export async function pairScreen() {
  const typed = { name: "", code: "" };
  const problem = h("p.problem", { role: "alert" });
  const field = (key, units) => {
    const input = textInput({
      label: t(`pair.${key}`),
      units,
      onChange: (text) => (typed[key] = text.normalize("NFKC").trim()),
    });
    input.addEventListener("keydown", (event) => event.key === "Enter" && !event.isComposing && submit.click());
    if (units) input.inputMode ||= "numeric";
    return h("label.field", h("span.label", t(`pair.${key}`)), input);
  };
  const pair = async () => {
    if (!typed.name || !typed.code) return fill(problem, t("pair.missing"));
    return post("/session", typed).then(refresh, (error) => fill(problem, error.message));
  };
  const submit = button(t("pair.submit"), pair, { kind: "primary" });
  return h(
    "section.card.pairing",
    h("h1", t("pair.title")),
    h("p.soft", t("pair.about")),
    field("name"),
    field("code", []),
    problem,
    submit,
  );
}
