"""Finds Chromium for the console's tests and benchmark."""

import shutil
from pathlib import Path

from playwright.sync_api import Browser, Playwright

from stack.servers import StackError

NAMES = ("chromium", "chromium-browser", "google-chrome")
OFFLINE = ["--disable-quic", "--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


def find_chromium() -> str | None:
    return next(filter(None, map(shutil.which, NAMES)), None)


def launch_chromium(playwright: Playwright) -> Browser:
    """Starts the machine's Chromium, or else Playwright's own copy. It can reach only loopback."""
    program = find_chromium() or playwright.chromium.executable_path
    if not Path(program).exists():
        raise StackError("Chromium is not installed; install it, or run `.venv/bin/playwright install chromium`")
    return playwright.chromium.launch(executable_path=program, args=OFFLINE)
