"""Runs the commands of docs/tutorial.md, on a free port."""

import json
import os
import re
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorial.md"
USUAL_URL = "http://127.0.0.1:8000"


@pytest.mark.slow
def test_tutorial_ends_with_the_sheets_and_one_breach(tmp_path):
    script = "".join(re.findall(r"```sh\n(.*?)```", TUTORIAL.read_text(), re.DOTALL)).replace("\\\n", "")
    env = {name: value for name, value in os.environ.items() if not name.startswith("REPARTO_")}
    env |= {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}", "REPARTO_PORT": "0", "no_proxy": "*"}
    options, url = {"cwd": tmp_path, "env": env, "stdout": subprocess.PIPE, "text": True}, None
    printed = []
    with ExitStack() as stack:
        for command in script.splitlines():
            if command == "reparto serve":
                server = stack.enter_context(subprocess.Popen(command.split(), **options))
                stack.callback(server.terminate)
                url = next(line.split()[-1] for line in server.stdout if line.startswith("Serving on"))
                continue
            if url:
                command = command.replace(USUAL_URL, url).replace("simulate", f"simulate --url {url}")
            assert USUAL_URL not in command
            printed.append(subprocess.run(command, shell=True, check=True, timeout=300, **options).stdout)
    alarms, _, results = map(json.loads, printed[-3:])
    assert [each["truck_id"] for each in alarms["incidents"] if each["kind"] == "breach"] == ["main-01"]
    assert results["totals"]["delivered"] >= 1
    assert "kiosk" in (tmp_path / "sheets.html").read_text()
    assert all((tmp_path / folder / "report.html").is_file() for folder in ("plan", "april"))
