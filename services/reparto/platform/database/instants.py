"""Tables keep an instant as milliseconds since 1970."""

import datetime as dt
import time


def to_ms(moment: dt.datetime) -> int:
    return round(moment.timestamp() * 1000)


def from_ms(ms: int) -> dt.datetime:
    return dt.datetime.fromtimestamp(ms / 1000, dt.UTC)


def clock_ms() -> int:
    return time.time_ns() // 1_000_000
