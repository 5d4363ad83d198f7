// Asks for one of the API's tokens.
import { lastRefusal, token } from "./api.js";
import { field, notice } from "./components.js";
import { el, patch } from "./dom.js";
import { t } from "./language.js";

/** `refusal` is the status with which the last token was refused, if there was one. */
export function signInPage(refusal, then) {
  function signIn(event) {
    event.preventDefault();
    token.set(event.target.token.value.trim(), event.target.persistent.checked);
    then();
  }

  const refused = lastRefusal() === "http.expired_token" ? t("That token has expired. Ask for a new one, and sign in again.") : t("That token is unknown or has been revoked.");
  token.set(null);
  document.body.classList.add("no-map");
  patch(document.getElementById("alarm"));
  patch(document.getElementById("panel"), el(
    "form.narrow", { key: "sign in", onsubmit: signIn },
    el("h1", {}, t("Sign in")),
    refusal && notice("bad", refusal === 403 ? t("That token has no read access. Ask for one with the scope “read”.") : refused),
    field(t("Token"), el("input", { name: "token", type: "password", required: true, pattern: "\\s*[!-~]+\\s*", autocomplete: "current-password" })),
    el("label.checkbox", {}, el("input", { name: "persistent", type: "checkbox" }), t("Stay signed in on this device")),
    el("button.primary", {}, t("Sign in")),
    el("p.muted", {}, t("If you have no token, an administrator can create one with:")),
    el("code", {}, "reparto token create NAME --scope read --scope dispatch"),
  ));
  document.querySelector("[name=token]").focus();
}
