"""Stops the clock of a Python process at the instant in $CLOCK_FILE. SIGUSR1 makes it read the file again."""

import datetime as dt
import os
import signal
from pathlib import Path

import time_machine


def _instant():
    return dt.datetime.fromisoformat(Path(os.environ["CLOCK_FILE"]).read_text()).timestamp()


def _move(*_):
    _clock.move_to(_instant())
    os.write(1, b"The clock has moved\n")


_clock = time_machine.travel(_instant(), tick=False).start()
signal.signal(signal.SIGUSR1, _move)
