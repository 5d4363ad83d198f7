// The links that open the driver's page: their QR codes, and revoking them.
import { get, request, send } from "../shell/api.js";
import { back, buttons, notice, rows } from "../shell/components.js";
import { el } from "../shell/dom.js";
import { dateTime, longDate, t } from "../shell/language.js";
import { toast } from "../shell/view.js";
import { dialled } from "./phone.js";

/** The server cannot show a link twice, so the last one of each truck and date is kept while this tab is open. */
const issued = new Map();

export async function openLinks(day, truck) {
  const { view } = day;
  const which = { truck_id: truck.truck_id, date: day.date };
  const key = JSON.stringify(which);
  const when = (instant) => dateTime(instant, view.depot.timezone);
  let [links, shown] = [[], null];

  async function load() {
    ({ links } = await get("driver-links", which));
    shown = links.some(({ created }) => created === issued.get(key)?.created) ? issued.get(key) : null;
  }

  async function make() {
    issued.set(key, await send("POST", "driver-links", which));
    await load();
  }

  async function revoke() {
    if (!confirm(t("Revoke every link of this truck and date? Updates that a phone has not sent yet will be refused."))) return;
    await send("DELETE", "driver-links", undefined, which);
    issued.delete(key);
    toast(t("The links are revoked."));
    await load();
  }

  const action = (task) => view.action(() => task().then(() => day.draw()));
  await load();
  if (!shown) await make();
  day.open({
    name: "link",
    draw: () => [
      back(() => day.open(null), t("Back")),
      el("h1", {}, t("Driver's link")),
      el("p.muted", {}, [truck.truck_id, truck.driver_name, longDate(day.date)].filter(Boolean).join(" · ")),
      shown ? linkCard(shown, truck, when) : buttons(el("button.primary", { onclick: action(make) }, t("Make a new link"))),
      links.length > 0 && el(
        "div", { key: "valid" },
        el("div.heading", {}, el("h2", {}, t("Valid links")), el("button", { onclick: action(revoke) }, t("Revoke all"))),
        rows(links.map((link) => ({
          title: [when(link.created), link.by].filter(Boolean).join(" · "),
          note: link.opened ? t("First opened {time}", { time: when(link.opened) }) : t("Not opened yet"),
        }))),
      ),
    ],
  });
}

function linkCard({ url, qr_code, reach, expires, date }, truck, when) {
  const text = `${t("Your route for {date}, truck {truck}:", { date: longDate(date), truck: truck.truck_id })} ${url}`;
  const phone = dialled(truck.driver_phone ?? "") ?? "";
  const elsewhere = (href, label) => el("a", { href, target: "_blank", rel: "noreferrer" }, label);
  async function copy() {
    // The clipboard's own API exists only over HTTPS.
    getSelection().selectAllChildren(document.querySelector(".qr code"));
    const copied = navigator.clipboard ? await navigator.clipboard.writeText(url).then(() => true, () => false) : document.execCommand("copy");
    toast(copied ? t("The link is copied.") : t("The link is selected. Copy it with the keyboard."), !copied);
  }
  return el(
    "div.qr", { key: url },
    reach === "loopback" && notice("warn", t("A phone cannot open this link, because its address is this computer's own. An administrator has to set REPARTO_PUBLIC_URL to an address that phones can reach.")),
    reach === "unencrypted" && notice("warn", t("This address is not HTTPS. Others on the network can read the link, and the page cannot be reopened with no signal.")),
    el("img", { src: qr_code, alt: t("QR code of the link") }),
    el("code", {}, url),
    buttons(
      el("button.primary", { onclick: copy }, t("Copy the link")),
      navigator.share && el("button", { onclick: () => navigator.share({ text }).catch(() => {}) }, t("Share")),
      elsewhere(`https://wa.me/${phone.startsWith("+") ? phone.slice(1) : ""}?text=${encodeURIComponent(text)}`, "WhatsApp"),
      el("a", { href: `sms:${phone}?body=${encodeURIComponent(text)}` }, "SMS"),
      elsewhere(url, t("Open the page")),
    ),
    el("p.muted", {}, t("Anyone who has the link can see this route and report its deliveries, until {time}.", { time: when(expires) })),
  );
}

/** Opens the drivers' sheets in a new tab, each with the QR code of a new link. */
export async function printWithLinks(query) {
  const tab = window.open();
  try {
    tab.location = URL.createObjectURL(await (await request("POST", "driver-links/sheets", { query })).blob());
  } catch (error) {
    tab?.close();
    throw error;
  }
}
