import json
import os
import subprocess
import sys

import pytest

from reparto.model.messages import CLAUSES, LINES
from reparto.platform.redaction import redact

SECRET = "s3cr3t-w0rd"


def run(*words, **variables):
    env = {name: value for name, value in os.environ.items() if not name.startswith("REPARTO_")} | variables
    return subprocess.run([sys.executable, *words], env=env, capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize(
    ("text", "safe"),
    [
        (f"at postgresql://app:{SECRET}@db/reparto: refused", "at postgresql://app:***@db/reparto: refused"),
        (f"postgresql://db/x?password={SECRET}&sslmode=require", "postgresql://db/x?password=***&sslmode=require"),
        (f"{{'sasl_plain_password': '{SECRET} too'}}", "{'sasl_plain_password': ***}"),
        (f"Bearer rpt_{SECRET * 4}, whsec_{SECRET * 4}=", "Bearer rpt_***, whsec_***"),
        ("http://127.0.0.1:8000/v1: password authentication failed", None),
    ],
)
def test_whatever_has_the_shape_of_a_secret_is_masked(text, safe):
    assert redact(text) == (safe or text)


def test_every_line_of_the_log_is_json_and_holds_no_secret():
    script = f"""
import logging, warnings
from reparto.platform.logs import start_logging
from reparto.platform.settings import Settings
start_logging(Settings())
logging.getLogger("reparto.test").info("two\\nlines", extra=dict(attempt=2, detail="{SECRET}"))
logging.getLogger("httpx").info("POST http://127.0.0.1/receivers-own-key")
warnings.warn("careful")
raise ValueError("{SECRET}")
"""
    log = run("-c", script, REPARTO_KAFKA_PASSWORD=SECRET, REPARTO_LOG_LEVEL="debug").stderr
    first, warning, failure = map(json.loads, log.splitlines())
    assert first.pop("time").endswith("+00:00")
    assert first == {"level": "info", "logger": "reparto.test", "message": "two\nlines", "attempt": 2, "detail": "***"}
    assert "careful" in warning["message"]
    assert failure["exception"].endswith("ValueError: ***")


@pytest.mark.parametrize(
    "url",
    [
        f"postgresql://app:{SECRET}@/reparto?host={{nowhere}}",
        f"postgresql:///reparto?host={{nowhere}}&password={SECRET}",
        f"postgresql://app:a@b:{SECRET}@/reparto?host={{nowhere}}",
        f"postgresql//app:{SECRET}@/reparto",
    ],
)
def test_database_that_cannot_be_opened_is_reported_without_its_password(tmp_path, url):
    failed = run("-m", "reparto", "token", "list", REPARTO_DATABASE_URL=url.format(nowhere=tmp_path))
    assert failed.returncode in (1, 2)
    assert "database" in failed.stderr.lower()
    assert SECRET not in failed.stdout + failed.stderr
    assert "Traceback" not in failed.stderr


def test_coded_message_keeps_its_code_and_loses_its_secrets():
    masked = redact(CLAUSES(items=[LINES(items=["postgresql://ana:hunter22@db/reparto"]), "next"]))
    assert (masked, masked.code) == ("postgresql://ana:***@db/reparto; next", CLAUSES.code)
    assert masked.coded.params["items"][0].params == {"items": ["postgresql://ana:***@db/reparto"]}
