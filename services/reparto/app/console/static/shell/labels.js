// The API's names in a person's words.
import { pill } from "./parts.js";
import { t } from "./words.js";

export const kindName = (kind) => ({
  breach: t("Left its zone"),
  returned: t("Back in its zone"),
  signal_lost: t("Signal lost"),
  long_stop: t("Long stop"),
  unscheduled_movement: t("Unscheduled movement"),
  running_late: t("Running late"),
})[kind] ?? kind;

export const severityPill = (severity) => ({
  critical: pill("bad", t("Critical")),
  warning: pill("warn", t("Warning")),
  info: pill("plain", t("For information")),
})[severity];

export const statusName = (status) => ({ open: t("Open"), acknowledged: t("Acknowledged"), closed: t("Closed"), reopened: t("Reopened") })[status];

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
  window: t("a time window"),
  hours: t("the depot's hours"),
  departed: t("the truck has left"),
  out_of_service: t("out of service"),
})[limit];
