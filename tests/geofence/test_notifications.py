"""Every channel here is a server on loopback that the test starts."""

import datetime as dt
import email
import email.policy
import json
import logging
import socket
import subprocess
import sys
from logging.handlers import BufferingHandler

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from reparto.geofence.notifications.service import Channels
from reparto.geofence.sending.sender import DeliverySender
from reparto.platform.database.engine import Database
from stack.site import wait_for
from tests.support.depots import far_town
from tests.support.desk import raise_alert
from tests.support.inprocess import client_of
from tests.support.town import DATE, MORNING, track

SECRET = "hunter2hunter2"


@pytest.fixture
def desk(office):
    office.now = MORNING + dt.timedelta(minutes=5)
    return client_of(office)


@pytest.fixture
def receiver(desk, new_receiver):
    receiver = new_receiver()
    receiver.channel_id = add(desk, url_of(receiver))
    return receiver


class Mailbox(list):
    async def handle_DATA(self, _server, _session, envelope):  # noqa: N802 (aiosmtpd calls it by this name)
        self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


@pytest.fixture
def mailbox():
    def check_login(_server, _session, _envelope, _mechanism, login):
        return AuthResult(success=login.password == SECRET.encode(), handled=False)

    mailbox, port = Mailbox(), free_port()
    server = Controller(mailbox, "127.0.0.1", port, ready_timeout=60, authenticator=check_login, auth_require_tls=False)
    mailbox.url = f"mailto://desk:{SECRET}@127.0.0.1:{port}?from=reparto@example.org&to=guard@example.org"
    server.start()
    yield mailbox
    server.stop()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def url_of(receiver, query=""):
    return f"json://desk:{SECRET}@127.0.0.1:{receiver.server_port}/{SECRET}?+X-Key={SECRET}{query}"


def add(desk, url, **more):
    return desk.post("/v1/channels", json={"name": "Guard", "url": url} | more).raise_for_status().json()["channel_id"]


def states(desk):
    return [(own["pending"], own["last_error"]) for own in desk.get("/v1/channels").json()["channels"]]


def sender_at(office, minute, console_url=None):
    """As a process that has just started: it shares only the database with those before it."""
    services = office.services
    channels = Channels(Database(services.database.url), services.plans, services.clock, console_url)
    return DeliverySender(channels, services.geofence_metrics.channel_attempts, lambda: minute * 60)


def deliver(office, *minutes, console_url=None):
    for minute in minutes or [0]:
        sender = sender_at(office, minute, console_url)
        sender.send_due()
        sender.wait()


def sent(receiver, field="title"):
    return [json.loads(body)[field] for _, body in receiver.requests]


def test_running_server_emails_a_breach_with_the_driver_and_the_links(office, desk, mailbox, request):
    office.settings.console_url = "https://reparto.example.org/"
    api = request.getfixturevalue("api")
    driver = {"plate": "KXTR-42", "driver_name": "Ana Núñez", "driver_phone": "+56 9 8123 4567"}
    api.post("/v1/roster", json={"truck_id": "main-01", "from_date": DATE} | driver).raise_for_status()
    add(api, mailbox.url, language="es")
    office.ping(track([(-5, 60)] * 4))
    [mail], [alert] = wait_for(lambda: mailbox, "the email"), office.alerts()
    assert (mail["To"], mail["Subject"]) == ("guard@example.org", "Alerta crítica. main-01: Salió de su zona")
    detail, *lines = mail.get_content().splitlines()
    assert "60,2 km" in detail
    assert lines == [
        "Camión: main-01, KXTR-42",
        "Conductor: Ana Núñez, +56 9 8123 4567",
        "Depósito: main",
        f"Hora: 2026-04-01 {alert.time:%H:%M}",
        f"Mapa: https://www.openstreetmap.org/?mlat={alert.lat:.5f}&mlon={alert.lon:.5f}&zoom=15",
        f"Incidente: https://reparto.example.org/#/alerts?depot=main&incident={alert.incident_id}",
    ]


def test_channel_gets_only_new_critical_alerts_of_its_depot_and_no_replayed_day(office, desk, new_receiver):
    office.publish(far_town("port"))
    raise_alert(office)
    port, both = new_receiver(), new_receiver()
    add(desk, url_of(port), depot_id="port")
    add(desk, url_of(both))
    for severity, truck_id in [("info", "port-02"), ("warning", "port-02"), ("critical", "port-01")]:
        raise_alert(office, severity, truck_id=truck_id)
    raise_alert(office, truck_id="main-02")
    raise_alert(office, truck_id="port-02", time=MORNING - dt.timedelta(days=1))
    deliver(office)
    assert sent(both) == [f"Critical alert. {truck_id}: Left its zone" for truck_id in ("port-01", "main-02")]
    assert (sent(port), states(desk)) == (sent(both)[:1], [(0, None)] * 2)


def test_reminders_are_spaced_and_bounded(office, desk, receiver):
    desk.put(f"/v1/channels/{receiver.channel_id}", json={"name": "Guard", "reminder_minutes": 5, "max_reminders": 2})
    raise_alert(office)
    counts = []
    for minute in (0, 4, 5, 9, 10, 1000):
        deliver(office, minute)
        counts.append(len(receiver.requests))
        assert states(desk) == [(0, None)]
    assert counts == [1, 1, 2, 2, 3, 3]
    assert sent(receiver)[2] == "Reminder 2, not acknowledged. main-01: Left its zone"


def test_acknowledging_ends_the_reminders_and_a_new_critical_alert_starts_them_again(office, desk, receiver):
    first = raise_alert(office)
    deliver(office)
    desk.post("/v1/incidents/a0/acknowledge")
    deliver(office, 10)
    for minute, kind in [(11, "long_stop"), (12, "signal_lost")]:
        raise_alert(office, joins=first, kind=kind)
        deliver(office, minute)
    deliver(office, 25)
    assert [title.partition(".")[0] for title in sent(receiver)] == [
        *["Critical alert"] * 3,
        "Reminder 1, not acknowledged",
    ]
    assert sent(receiver)[-1].endswith("Signal lost")


def test_failure_is_retried_with_backoff_across_restarts(office, desk, new_receiver):
    receiver = new_receiver()
    channel_id, receiver.reply = add(desk, url_of(receiver, "&optional=yes")), lambda _: (500, {})
    raise_alert(office)
    deliver(office, 0, 0.5 / 60, 1 / 60, 2 / 60)
    assert (len(receiver.requests), states(desk)) == (2, [(1, "answered 500")])
    assert f'reparto_channel_pending{{channel="{channel_id}"}} 1.0' in desk.get("/metrics").text
    receiver.reply = lambda _: (200, {})
    deliver(office, 1, 2)
    assert (sent(receiver), states(desk)) == (["Critical alert. main-01: Left its zone"] * 3, [(0, None)])


def test_several_processes_send_each_message_once_between_them(office, receiver):
    for number in range(6):
        raise_alert(office, detail=str(number))
    senders = [sender_at(office, minute) for minute in (0, 0, 0)]
    for sender in senders:
        sender.send_due()
    for sender in senders:
        sender.wait()
    assert sorted(message[0] for message in sent(receiver, "message")) == list("012345")


def test_slow_channels_delay_no_other(office, desk, receiver, new_receiver, monkeypatch):
    monkeypatch.setattr("reparto.geofence.notifications.apprise_client.TIMEOUT_S", 600)
    slow = new_receiver()
    slow.may_answer.clear()
    for _ in range(8):
        add(desk, url_of(slow, "&rto=600"))
    raise_alert(office)
    sender = sender_at(office, 0)
    sender.send_due()
    slow.wait_for(8)
    receiver.wait_for(1)
    assert sum(pending for pending, _ in states(desk)) >= 8
    slow.may_answer.set()
    sender.wait()
    assert states(desk) == [(0, None)] * 9


def test_channel_that_never_answers_is_given_up_on_for_now(office, desk, receiver, monkeypatch):
    monkeypatch.setattr("reparto.geofence.notifications.apprise_client.TIMEOUT_S", 0.05)
    receiver.may_answer.clear()
    raise_alert(office)
    deliver(office)
    assert states(desk) == [(1, "no answer within 0.05 s")]
    receiver.wait_for(1)


def test_test_message_is_tried_once_and_no_secret_is_shown_or_logged(
    office, desk, caplog, mailbox, new_receiver, monkeypatch
):
    caplog.set_level(1)
    log = BufferingHandler(100_000)  # on the root alone, as in a service
    monkeypatch.setattr(logging.root, "handlers", [log])
    refusing, stopped = new_receiver(), new_receiver()
    refusing.reply = lambda _: (401, {"X-Key": SECRET})
    urls = mailbox.url, mailbox.url.replace(SECRET, SECRET + "x"), url_of(refusing), url_of(stopped)
    stopped.close()
    replies = [desk.post("/v1/channels", json={"name": str(n), "url": url}) for n, url in enumerate(urls)]
    replies += [desk.post(f"/v1/channels/{reply.json()['channel_id']}/test") for reply in replies]
    assert states(desk) == [(1, None)] * 4
    deliver(office, 0, 100)
    assert states(desk) == [
        (0, None),
        (0, "the mail server refused the user or the password"),
        (0, "answered 401"),
        (0, "could not reach the service; check the host, the port and TLS"),
    ]
    assert ([mail["Subject"] for mail in mailbox], len(refusing.requests)) == (["Test from Reparto"], 1)
    for bad in (f"nothing://{SECRET}", f"json://desk:{SECRET}@", SECRET * 400, [SECRET], f"{SECRET}\0"):
        replies.append(desk.post("/v1/channels", json={"name": "Bad", "url": bad}))
        assert (replies[-1].status_code, "url: " in replies[-1].json()["detail"]) == (422, True)
    replies += [desk.get(path) for path in ("/v1/channels", "/v1/activity", "/metrics")]
    ours = [f"{record.getMessage()} {vars(record)}" for record in log.buffer if record.name != "mail.log"]
    assert any("answered 401" in line for line in ours)
    assert [text for text in (*ours, *(reply.text for reply in replies)) if "hunter2" in text] == []


@pytest.mark.parametrize(
    ("url", "code"),
    [
        *((f"{scheme}://", "acts_on_server") for scheme in ("syslog", " DBus", "windows", "macosx", "gnome", "cups")),
        ("mailto://127.0.0.1?to=a@example.org&from=b@example.org&PGPpub=key.asc", "reads_file"),
        (f"discord://{'1' * 24}/{'a' * 64}?template=message.json", "reads_file"),
        ("fcm://project/device?keyfile=key.json", "reads_file"),
        ("file://message.txt", "bad_url"),
        ("guard@example.org", "bad_url"),
    ],
)
def test_url_that_acts_on_the_server_or_is_no_service_is_refused(desk, url, code):
    reply = desk.post("/v1/channels", json={"name": "Bad", "url": url})
    assert (reply.status_code, reply.json()["coded_detail"]["code"], states(desk)) == (422, f"channel.{code}", [])


def test_users_text_stays_text_and_the_link_stays_a_link(office, desk, mailbox, new_receiver):
    receiver = new_receiver()
    add(desk, url_of(receiver, "&format=markdown"))
    add(desk, mailbox.url + "&format=html")
    raise_alert(office, detail="In <b>*the* [quarry](x)</b> &amp; @everyone\nMap: elsewhere")
    deliver(office)
    [markdown], html = sent(receiver, "message"), mailbox[0].get_body(["html"]).get_content()
    at = "\N{FULLWIDTH COMMERCIAL AT}"
    assert markdown.splitlines()[0] == rf"In \(b\)\*the\* \(quarry\)\(x\)\(/b\) \&amp; {at}everyone Map: elsewhere"
    assert markdown.splitlines()[-1].startswith("Map: https://www.openstreetmap.org/?mlat=-35.")
    assert ("<b>" in html, "&amp;amp;" in html) == (False, True)


def test_channel_keeps_its_url_through_a_change_and_is_sent_nothing_once_removed(office, desk, receiver, new_receiver):
    path, other = f"/v1/channels/{receiver.channel_id}", new_receiver()
    assert desk.put(path, json={"name": "Guard", "depot_id": "nowhere"}).status_code == 404
    for change in ({"language": "es"}, {"url": url_of(other)}):
        assert desk.put(path, json={"name": "Guard"} | change).json()["service"] == "JSON"
        desk.post(f"{path}/test")
        deliver(office)
    raise_alert(office)
    assert [desk.delete(path).status_code, desk.delete(path).status_code] == [204, 404]
    assert desk.post(f"{path}/test").status_code == 404
    deliver(office)
    assert (sent(receiver), sent(other)) == (["Prueba de Reparto"], ["Test from Reparto"])


def test_server_starts_without_loading_apprise():
    program = "import sys, reparto.app.server; sys.exit('apprise' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
