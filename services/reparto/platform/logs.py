"""The services' log: one line for each record on standard error, with no secret in it."""

import datetime as dt
import json
import logging
import sys
import threading

from reparto.platform.redaction import redact
from reparto.platform.settings import Settings

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}
_QUOTING_REQUESTS = ("aiokafka.conn", "httpcore", "httpx")  # at INFO and below: webhook addresses, SASL exchanges


class JsonFormatter(logging.Formatter):
    """Whatever a caller passes as `extra` becomes fields."""

    def format(self, record: logging.LogRecord) -> str:
        fields = {"message": record.getMessage()} | {k: v for k, v in vars(record).items() if k not in _STANDARD}
        if record.exc_info:
            fields["exception"] = self.formatException(record.exc_info)
        time = dt.datetime.fromtimestamp(record.created, dt.UTC).isoformat(timespec="milliseconds")
        safe = {k: v if isinstance(v, int | float | None) else redact(str(v)) for k, v in fields.items()}
        return json.dumps({"time": time, "level": record.levelname.lower(), "logger": record.name} | safe)


class TextFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return redact(super().format(record))


def start_logging(settings: Settings) -> None:
    """Call it once, as a service starts. Warnings and uncaught exceptions go to the log too."""
    as_text = settings.log_format == "text" if settings.log_format else sys.stderr.isatty()
    handler = logging.StreamHandler()
    handler.setFormatter(TextFormatter("%(asctime)s %(levelname)s %(message)s") if as_text else JsonFormatter())
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    logging.basicConfig(handlers=[handler], level=logging.WARNING if level == logging.INFO else level, force=True)
    logging.getLogger("reparto").setLevel(level)
    for name in _QUOTING_REQUESTS:
        logging.getLogger(name).setLevel(max(level, logging.WARNING))
    logging.captureWarnings(True)
    log = logging.getLogger("reparto")
    sys.excepthook = lambda _type, error, _traceback: log.critical("The process failed", exc_info=error)
    threading.excepthook = lambda failure: log.critical("A thread failed", exc_info=failure.exc_value)
