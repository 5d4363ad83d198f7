// How lists, maps and the banner name an incident.
import { kindName } from "../shell/labels.js";
import { t } from "../shell/language.js";

/** The latest of its most severe alerts. */
export const headlineAlert = (incident) => incident.alerts.findLast((alert) => alert.severity === incident.severity);
export const incidentTitle = (incident) => `${incident.truck_id}: ${kindName(incident.headline)}`;
export const outcomeName = (outcome) => ({ harmless: t("Harmless"), theft: t("Theft or attempted theft") })[outcome];
