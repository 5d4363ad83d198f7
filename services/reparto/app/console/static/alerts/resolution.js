// The form in which the desk acknowledges an incident, writes its note and resolves it.
import { buttons, field } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { clock, t } from "../shell/language.js";
import { session } from "../shell/session.js";
import { outcomeName } from "./headline.js";

/** On a server that asks for a token, the token's name is recorded instead. */
export const typedName = () => localStorage.getItem("reparto.name") || null;

function mayResolve(incident, truck) {
  if (truck?.state === "outside") return confirm(t("The truck is still outside its zone. Resolve the incident anyway?"));
  return Boolean(incident.ended) || confirm(t("This incident has not ended. Resolve it anyway?"));
}

function noteHint({ draft_note: draft }, note) {
  if (note.error) return t("Not saved: {cause}", { cause: note.error });
  if (!note.isSaved) return t("Saving…");
  if (!note.text || !draft) return t("Your colleagues see it as you type. A note is required to resolve the incident.");
  return [t("Saved at {time}", { time: clock(draft.time) }), draft.by].filter(Boolean).join(" · ");
}

export function resolutionForm(view, incident, truck, { note, act, draw }) {
  const isOpen = incident.status === "open";
  function resolve({ target: { elements } }) {
    const outcome = elements.outcome.value || null;
    return mayResolve(incident, truck) && act("close", { note: note.text, by: typedName(), outcome, make_familiar: outcome === "harmless" && elements.familiar.checked });
  }
  function oninput({ target }) {
    note.type(target.value);
    draw();
  }
  const choice = (value, text) => el("label.checkbox", {}, el("input", { type: "radio", name: "outcome", value, required: true }), text);
  return el(
    "form.card.resolution", { key: `form ${incident.actions.findLastIndex(({ action }) => action === "closed")}`, onsubmit: view.action(resolve) },
    !session.name && field(t("Your name"), el("input", { name: "by", value: typedName(), maxlength: 200, autocomplete: "name", onchange: ({ target }) => localStorage.setItem("reparto.name", target.value.trim()) })),
    isOpen && el("div", { key: "acknowledge" }, buttons(el("button.primary", { type: "button", onclick: view.action(() => act("acknowledge", { by: typedName() })) }, t("Acknowledge")))),
    el("div", { key: "note" }, field(t("Note"), el("textarea", { name: "note", required: true, rows: 3, maxlength: 4000, oninput }), noteHint(incident, note))),
    el(
      "fieldset", { key: "outcome" },
      el("legend", {}, t("What was it?")),
      choice("harmless", outcomeName("harmless")),
      el("label.checkbox.familiar", {}, el("input", { type: "checkbox", name: "familiar" }), t("Make this place familiar, so that it raises no alert again")),
      choice("theft", outcomeName("theft")),
      choice("", t("Something else, or unknown")),
    ),
    el("div", { key: "close" }, buttons(el(isOpen ? "button" : "button.primary", {}, t("Resolve incident")))),
  );
}
