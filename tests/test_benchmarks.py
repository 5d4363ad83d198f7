"""The benchmarks' command and saved results. Nothing here measures speed."""

import pkgutil
import subprocess

import pytest

from benchmarks.__main__ import BENCHMARKS, main
from benchmarks.runner import BenchmarkRunner, code_version


def test_every_name_leads_to_a_benchmark():
    assert all(callable(pkgutil.resolve_name(f"benchmarks.{place}")) for place, _ in BENCHMARKS.values())


def test_unknown_name_is_refused_with_the_choices(monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["benchmarks", "fleet"])
    with pytest.raises(SystemExit):
        main()
    assert "there is no benchmark fleet; choose from fleets, mixed-fleets, paper" in capsys.readouterr().err


def test_result_is_reused_until_the_code_changes(tmp_path):
    checkout, measured = tmp_path / "checkout", []
    (checkout / "solver").mkdir(parents=True)

    def git(*arguments):
        identity = ["-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
        subprocess.run(["git", "-C", checkout, *identity, *arguments], check=True, capture_output=True)

    def commit():
        git("add", ".")
        git("commit", "--message", "Change")

    def result_after_writing(name, text):
        (checkout / name).write_text(text)
        runner = BenchmarkRunner(tmp_path, tmp_path / code_version(checkout))
        return runner.saved("trial", lambda: measured.append(text) or {"code": text})["code"]

    git("init")
    (checkout / "solver/moves.py").write_text("first")
    commit()
    assert result_after_writing("solver/moves.py", "first") == result_after_writing("README.md", "words") == "first"
    assert result_after_writing("solver/moves.py", "edited") == "edited"
    assert result_after_writing("solver/new.py", "untracked") == "untracked"
    assert result_after_writing("solver/new.py", "edited again") == "edited again"
    (checkout / "solver/new.py").write_text("committed")
    commit()
    assert result_after_writing("solver/new.py", "committed") == "committed"
    assert len(measured) == 5
