// Display names of the API's enumerations. The driver's page uses it too, so it imports only what that page is served.
import { el } from "./dom.js";
import { labelOf, t } from "./language.js";

/** The geofence declares each kind's label, so that a new kind needs no change here. */
export const kindName = (kind) => labelOf(`alert_kind.${kind}`) ?? kind;

export const severityPill = (severity) => ({
  critical: el("span.pill.bad", {}, t("Critical")),
  warning: el("span.pill.warn", {}, t("Warning")),
  info: el("span.pill.plain", {}, t("Info")),
})[severity];

export const statusName = (status) => ({ open: t("Open"), acknowledged: t("Acknowledged"), closed: t("Resolved"), reopened: t("Reopened") })[status];

/** An incident that has only info alerts is closed without anyone resolving it. */
export const incidentStatus = ({ severity, status }) => (severity === "info" ? t("For the record") : statusName(status));

export const stateName = (state) => ({
  no_signal: t("No signal yet"),
  at_depot: t("At the depot"),
  driving: t("Driving"),
  at_stop: t("At a stop"),
  stopped: t("Stopped"),
  outside: t("Outside its zone"),
  silent: t("Signal lost"),
  finished: t("Finished"),
})[state] ?? state;

export const stateTone = (state) => ({ outside: "bad", silent: "warn", finished: "good" })[state] ?? "plain";

export const limitName = (limit) => ({
  weight: t("weight"),
  volume: t("volume"),
  units: t("units"),
  access: t("an access rule"),
  window: t("a time window"),
  hours: t("working hours"),
  shift: t("the length of the shift"),
  departed: t("the truck has departed"),
  out_of_service: t("out of service"),
})[limit];

/** Why a delivery failed: the codes of `FAILURE_REASONS`, each with its label. */
export const failureReasons = () => [
  ["closed", t("The shop was closed")],
  ["refused", t("The customer refused it")],
  ["not_found", t("Address not found")],
  ["no_access", t("No access")],
  ["damaged", t("Damaged goods")],
  ["out_of_time", t("Ran out of time")],
];

/** Any other text is shown as it is. */
export const failureName = (reason) => (reason ? new Map(failureReasons()).get(reason) ?? reason : t("No reason given"));
