"""`make stack-down` must find the servers that a release's `make stack-up` left running."""

import json
import os

import psutil

from stack.servers import Server


def test_a_server_that_the_release_started_is_recognised(tmp_path):
    started_s = psutil.Process().create_time() - psutil.boot_time()
    state = {"product": "PostgreSQL", "command": ["postgres"], "folder": str(tmp_path), "port": 5432, "ready_line": ""}
    state |= {"stop_signal": 2, "user": None, "pid": os.getpid(), "born": started_s}
    (tmp_path / "database.json").write_text(json.dumps(state))

    assert Server.load(tmp_path / "database.json").process() == psutil.Process()
