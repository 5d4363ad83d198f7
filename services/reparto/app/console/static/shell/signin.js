// Asks for one of the API's tokens.
import { token } from "./api.js";
import { h, patch } from "./dom.js";
import { field, notice } from "./parts.js";
import { t } from "./words.js";

/** `refusal` is the status with which the last token was refused, if there was one. */
export function signInPage(refusal, then) {
  function signIn(event) {
    event.preventDefault();
    token.set(event.target.token.value.trim(), event.target.lasting.checked);
    then();
  }

  token.set(null);
  document.body.classList.add("no-map");
  patch(document.getElementById("alarm"));
  patch(document.getElementById("panel"), h(
    "form.narrow", { key: "sign in", onsubmit: signIn },
    h("h1", {}, t("Sign in")),
    refusal && notice("bad", refusal === 403 ? t("That token may not read. Ask for one with the scope “read”.") : t("That token is unknown or has been revoked.")),
    field(t("Token"), h("input", { name: "token", type: "password", required: true, pattern: "\\s*[!-~]+\\s*", autocomplete: "current-password" })),
    h("label.tick", {}, h("input", { name: "lasting", type: "checkbox" }), t("Stay signed in on this device")),
    h("button.primary", {}, t("Sign in")),
    h("p.soft", {}, t("No token? Whoever runs Reparto makes one with:")),
    h("code", {}, "reparto token create NAME --scope read --scope dispatch"),
  ));
  document.querySelector("[name=token]").focus();
}
