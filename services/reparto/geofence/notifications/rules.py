"""Which alerts a channel is sent, and their wording."""

import datetime as dt
from typing import NamedTuple
from urllib.parse import urlencode

from reparto.geofence.incidents.rules import IncidentState
from reparto.geofence.rules.kinds import KINDS
from reparto.geofence.sending.rules import QueuedDelivery
from reparto.model.messages import with_code
from reparto.model.translation import Translator
from reparto_schemas.alerts import Alert

MAX_AGE = dt.timedelta(hours=12)  # an alert that is older when it is raised comes from a replay
MAX_ATTEMPTS = 300  # about a day, at the longest wait between retries
TEST_POSITION = 0  # no alert has this cursor
# Chat services read mentions and links between these even in plain text.
_INERT = str.maketrans({"<": "(", ">": ")", "[": "(", "]": ")", "@": "\N{FULLWIDTH COMMERCIAL AT}"})


class Notification(NamedTuple):
    title: str
    lines: list[str]
    """Plain text."""
    links: list[str]
    """Each is a label and a URL, with no text of a user's."""


def is_notified(alert: Alert, depot_id: str | None, now: dt.datetime) -> bool:
    """`depot_id` is the channel's, or None if it is for every depot."""
    return alert.severity == "critical" and depot_id in (None, alert.depot_id) and now - alert.time <= MAX_AGE


def is_still_needed(delivery: QueuedDelivery, alert: Alert, incident: IncidentState) -> bool:
    """Retries and reminders end when someone acknowledges the incident, or a newer critical alert takes their place."""
    is_first_attempt = (delivery.attempts, delivery.times_sent) == (1, 0)
    return incident.alarm_id == alert.alert_id or (is_first_attempt and incident.status != "closed")


def describe_alert(alert: Alert, reminder: int, words: Translator, console_url: str | None) -> Notification:
    """`reminder` counts from 1, and is 0 for the first message."""
    what = f"{_plain(alert.truck_id)}: {words.translate(KINDS[alert.kind].label())}"
    truck, driver = _joined(alert.truck_id, alert.plate), _joined(alert.driver_name, alert.driver_phone)
    lines = [
        _plain(words.translate(with_code(alert.detail, alert.coded_detail))),
        words.gettext("Truck: {truck}", truck=truck),
        driver and words.gettext("Driver: {driver}", driver=driver),
        words.gettext("Depot: {depot}", depot=_plain(alert.depot_id)),
        words.gettext("Time: {time}", time=f"{alert.time:%Y-%m-%d %H:%M}"),
    ]
    place = f"https://www.openstreetmap.org/?mlat={alert.lat:.5f}&mlon={alert.lon:.5f}&zoom=15"
    links = [words.gettext("Map: {url}", url=place)]
    if console_url:
        query = urlencode({"depot": alert.depot_id, "incident": alert.incident_id})
        links.append(words.gettext("Incident: {url}", url=f"{console_url.rstrip('/')}/#/alerts?{query}"))
    if reminder:
        title = words.gettext("Reminder {number}, not acknowledged. {what}", number=reminder, what=what)
    else:
        title = words.gettext("Critical alert. {what}", what=what)
    return Notification(title, list(filter(None, lines)), links)


def describe_test(channel_name: str, words: Translator) -> Notification:
    line = words.gettext(
        "This is a test of the channel {name}. Critical alerts will arrive here.", name=_plain(channel_name)
    )
    return Notification(words.gettext("Test from Reparto"), [line], [])


def _joined(*texts: str) -> str:
    return ", ".join(filter(None, map(_plain, texts)))


def _plain(text: str) -> str:
    """Puts a user's text on one line, with nothing in it that a service would act on."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    return " ".join(printable.split()).translate(_INERT)
