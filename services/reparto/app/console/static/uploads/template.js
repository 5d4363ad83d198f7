// The workbook that a user can fill in with orders.
import { download } from "../shell/api.js";
import { el } from "../shell/dom.js";
import { language, t } from "../shell/language.js";

export const templateButton = (view) => el("button", { onclick: view.action(() => download("examples/template.xlsx", { lang: language })) }, t("Download a template"));
