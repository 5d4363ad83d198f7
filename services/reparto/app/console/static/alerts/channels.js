// Notifications: the channels through which critical alerts reach people by email, chat or SMS.
import { get, path, send } from "../shell/api.js";
import { back, buttons, collapsible, field, notice, pill, rows, select } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { dateTime, language, LANGUAGES, plural, t, translated } from "../shell/language.js";
import { go, session } from "../shell/session.js";
import { toast } from "../shell/view.js";

const POLL_MS = 1500;
const EXAMPLES = [
  ["SMTP", "mailtos://USER:PASSWORD@smtp.example.org?from=reparto@example.org&to=desk@example.org"],
  ["Telegram", "tgram://BOT_TOKEN/CHAT_ID"],
  ["Slack", "https://hooks.slack.com/services/T…/B…/…"],
  ["SMS (Twilio)", "twilio://ACCOUNT_SID:AUTH_TOKEN@FROM_PHONE/TO_PHONE"],
];

export async function channelsPage(view) {
  view.withoutMap();
  let [channels, edited, saves] = [[], null, 0];

  async function refresh() {
    ({ channels } = await get("channels"));
    draw();
  }

  async function save({ target: form }) {
    const given = Object.fromEntries([...new FormData(form)].filter(([, value]) => value !== ""));
    await (edited ? send("PUT", path`channels/${edited.channel_id}`, given) : send("POST", "channels", given));
    toast(edited ? t("Saved.") : t("Saved. Send a test to check it."));
    [edited, saves] = [null, saves + 1];
    await refresh();
  }

  function edit(channel) {
    edited = channel;
    draw();
    if (channel) document.querySelector("#panel [name=name]").focus();
  }

  function channelRow(channel) {
    const { channel_id: id, name, max_reminders: count } = channel;
    const remove = () => confirm(t("Remove the channel {name}?", { name })) && send("DELETE", path`channels/${id}`).then(refresh);
    const facts = [
      channel.service,
      channel.depot_id ? t("Depot {depot}", { depot: channel.depot_id }) : t("All depots"),
      LANGUAGES[channel.language],
      count ? plural("{count} reminder, after {minutes} min", "{count} reminders, {minutes} min apart", { count, minutes: channel.reminder_minutes }) : t("No reminders"),
      channel.last_sent && t("Last sent {time}", { time: dateTime(channel.last_sent) }),
    ];
    return {
      key: id,
      title: name,
      side: el("span", { role: "status" }, statePill(channel)),
      note: [
        facts.map((text) => text && el("span", {}, text)),
        el("span.failure", {}, channel.last_error && t("Last attempt: {cause}", { cause: translated(channel, "last_error") })),
        buttons(
          el("button", { onclick: view.action(() => send("POST", path`channels/${id}/test`).then(refresh)) }, t("Send a test")),
          el("button", { onclick: () => edit(channel) }, t("Edit")),
          el("button", { onclick: view.action(remove) }, t("Remove")),
        ),
      ],
    };
  }

  function channelForm() {
    const shown = edited ?? { language, reminder_minutes: 10, max_reminders: 3 };
    const depots = [["", t("All depots")], ...session.depots.map(({ depot }) => [depot.id, depot.id])];
    const count = (name, min, max) => el("input", { name, type: "number", min, max, value: shown[name], required: true });
    const hint = edited ? t("Leave it empty to keep the present address.") : t("It may hold a password, so it is never shown again.");
    return el(
      "form.card.channel", { key: `form ${saves} ${edited?.channel_id}`, onsubmit: view.action(save) },
      el("h2", {}, edited ? t("Edit {name}", { name: edited.name }) : t("Add a channel")),
      field(t("Name"), el("input", { name: "name", required: true, maxlength: 200, value: shown.name })),
      field(t("Address, as an Apprise URL"), el("input", { name: "url", required: !edited, maxlength: 4000, autocomplete: "off", autocapitalize: "none", spellcheck: "false" }), hint),
      el(
        "div.grid", {},
        field(t("Depot"), select({ name: "depot_id" }, depots, shown.depot_id ?? "")),
        field(t("Language"), select({ name: "language" }, Object.entries(LANGUAGES), shown.language)),
        field(t("Remind after, min"), count("reminder_minutes", 1, 1440)),
        field(t("Most reminders"), count("max_reminders", 0, 50)),
      ),
      buttons(el("button.primary", {}, edited ? t("Save") : t("Add")), edited && el("button", { type: "button", onclick: () => edit(null) }, t("Cancel"))),
    );
  }

  const draw = () => view.show("channels", el(
    "div.narrow", {},
    back(() => go("alerts"), t("All alerts")),
    el("h1", {}, t("Notifications")),
    el("p.muted", {}, t("Each critical alert is sent to these channels, and sent again while nobody acknowledges it.")),
    el("div", { key: "list" }, channels.length ? rows(channels.map(channelRow)) : notice("warn", t("There is no channel, so nobody is told of a critical alert while the console is closed."))),
    channelForm(),
    collapsible("examples", t("Examples of addresses"), EXAMPLES.map(([service, url]) => field(service, el("code", {}, url))), el("p.muted", {}, t("Apprise's documentation lists many more services."))),
  ));

  await view.poll(POLL_MS, refresh);
}

function statePill({ pending, last_error: error, last_sent: sent }) {
  if (pending) return pill(error ? "bad" : "plain", t("Waiting to be sent: {count}", { count: pending }));
  if (error) return pill("bad", t("Sending failed"));
  return sent ? pill("good", t("Sent")) : pill("warn", t("Not tested"));
}
