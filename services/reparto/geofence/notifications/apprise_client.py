"""Checks a channel's URL, and sends one message to it. Apprise's own texts may quote secrets, so none is passed on.

Apprise is imported inside the functions that need it, since it takes most of a second to load its services.
"""

import logging
import queue
import re
import threading
from collections.abc import Iterable
from functools import cache
from typing import TYPE_CHECKING

from reparto.geofence.notifications.rules import Notification
from reparto.geofence.sending.rules import EXCHANGE_FAILED, REFUSED, TIMED_OUT, DeliveryFailure
from reparto.model.errors import InputError
from reparto.model.messages import Template, text_of

if TYPE_CHECKING:
    from apprise import AppriseAsset, NotifyBase

TIMEOUT_S = 60  # Apprise pauses between the recipients of one URL
BAD_URL = Template(
    "channel.bad_url",
    "url: Apprise cannot use this address. Check its scheme, its keys and its recipients against Apprise's "
    "documentation, and percent-encode any special character in a password",
)
ACTS_ON_SERVER = Template(
    "channel.acts_on_server", "url: this service acts on the server itself; choose email, chat or SMS"
)
READS_FILE = Template("channel.reads_file", "url: the option {option} reads a file on the server; leave it out")
UNREACHABLE = Template("channel.unreachable", "could not reach the service; check the host, the port and TLS")
BAD_LOGIN = Template("channel.bad_login", "the mail server refused the user or the password")
NOT_ACCEPTED = Template("channel.not_accepted", "the service did not accept the message; check the keys and recipients")

_LOCAL_SCHEMES = {"blink1", "cups", "cupss", "dbus", "gio", "glib", "gnome", "kde", "macosx", "qt", "syslog", "windows"}
_FILE_OPTIONS = ("keyfile", "subfile", "pgpkey", "pgppub", "pgpprv")
# Apprise, and the libraries that it sends with. They log URLs, headers and replies.
_LOGGERS = ("apprise", "urllib3", "requests_oauthlib", "oauthlib", "paho", "pika", "slixmpp", "smpplib", "gntp")


def service_name(url: str) -> str:
    """Returns the name of the URL's service, such as Telegram, after checking that it can be used."""
    return str(type(_load(url)).service_name)


def send(url: str, notification: Notification) -> DeliveryFailure | None:
    """Apprise's own timeout is not used: it runs on a shared thread pool, which slow channels would fill."""
    results: queue.SimpleQueue[DeliveryFailure | None] = queue.SimpleQueue()
    threading.Thread(target=lambda: results.put(_try_to_send(url, notification)), daemon=True).start()
    try:
        return results.get(timeout=TIMEOUT_S)
    except queue.Empty:
        return DeliveryFailure(TIMED_OUT(seconds=TIMEOUT_S))


def _try_to_send(url: str, notification: Notification) -> DeliveryFailure | None:
    try:
        return _send(_load(url), notification)
    except InputError as error:
        return DeliveryFailure(text_of(error))
    except Exception as error:
        return DeliveryFailure(EXCHANGE_FAILED(cause=type(error).__name__))


def _send(service: "NotifyBase", notification: Notification) -> DeliveryFailure | None:
    from apprise import Apprise, NotifyFormat, NotifyType
    from apprise.conversion import text_to_markdown

    text, body_format = "\n".join(notification.lines), NotifyFormat.TEXT
    if service.resolve_format(body_format) == NotifyFormat.MARKDOWN:
        # Left to itself, Apprise would escape the links too, which breaks them.
        text, body_format = text_to_markdown(text), NotifyFormat.MARKDOWN
    result = Apprise(service, asset=_asset()).notify(
        "\n".join([text, *notification.links]),
        notification.title,
        NotifyType.FAILURE,
        body_format,
        log_level=logging.DEBUG,
    )
    return None if result else DeliveryFailure(_cause(entry.message for entry in result.logs()))


def _cause(log: Iterable[str]) -> str:
    text = "\n".join(log)
    if status := re.search(r"\berror=([45]\d\d)\.?$", text, re.MULTILINE):
        return REFUSED(status=int(status[1]))
    if re.search(r"Exception: \(53[045],", text):  # SMTP's replies to a missing or wrong login
        return BAD_LOGIN()
    return UNREACHABLE() if "connection error" in text.lower() else NOT_ACCEPTED()


def _load(url: str) -> "NotifyBase":
    asset = _asset()
    from apprise import Apprise, AppriseAttachment
    from apprise.plugins import url_to_dict

    if url.partition(":")[0].lower() in _LOCAL_SCHEMES:
        raise InputError(ACTS_ON_SERVER())
    try:
        fields = url_to_dict(url)
    except Exception:
        fields = None
    if option := next((name for name in _FILE_OPTIONS if fields and name in fields.get("qsd", ())), None):
        raise InputError(READS_FILE(option=option))
    if not fields or (service := Apprise.instantiate(fields, asset)) is None:
        raise InputError(BAD_URL())
    # For other services, `template` is the id of a template that the service keeps.
    if isinstance(template := getattr(service, "template", None), AppriseAttachment) and len(template):
        raise InputError(READS_FILE(option="template"))
    service.optional = False  # otherwise a failure would be reported as a success
    return service


@cache
def _asset() -> "AppriseAsset":
    """Apprise's settings. Reading them first also keeps its log out of ours."""
    for name in _LOGGERS:
        logger = logging.getLogger(name)
        logger.propagate = False
        logger.addHandler(logging.NullHandler())
    logging.getLogger("apprise").setLevel(logging.DEBUG)  # `_cause` reads it
    from apprise import AppriseAsset

    return AppriseAsset(
        app_id="Reparto",
        app_desc="Reparto",
        image_url_mask="",
        image_url_logo="",
        pgp_autogen=False,
        pem_autogen=False,
        service_timeout=0,
    )
