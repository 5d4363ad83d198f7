"""Limits aiokafka's warnings. While a broker is down, it logs each failed attempt: a hundred lines a second."""

import logging

QUIET_S = 30
LOGGERS = ("aiokafka", "aiokafka.consumer.fetcher", "aiokafka.consumer.group_coordinator", "aiokafka.producer.sender")


class _RateLimit(logging.Filter):
    def __init__(self) -> None:
        super().__init__()
        self._logged_s: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        place = (record.pathname, record.lineno)
        if record.levelno >= logging.WARNING:
            if record.created - self._logged_s.get(place, 0) < QUIET_S:
                return False
            self._logged_s[place] = record.created
        return True


_FILTER = _RateLimit()


def limit_client_logs() -> None:
    for name in LOGGERS:
        logging.getLogger(name).addFilter(_FILTER)
    logging.getLogger("mode.timers").setLevel(logging.ERROR)  # it warns of every late tick
