import re
import shlex
from importlib.metadata import version

import pytest
import typer
from typer.testing import CliRunner

from reparto.app.cli import app


def walk(command, path=()):
    yield path, command
    for name, child in getattr(command, "commands", {}).items():
        yield from walk(child, (*path, name))


COMMANDS = dict(walk(typer.main.get_command(app)))
LEAVES = [path for path, command in COMMANDS.items() if not hasattr(command, "commands")]


def printed(*words):
    result = CliRunner().invoke(app, words, prog_name="reparto")
    assert result.exit_code == 0, result.output
    return result.output


def test_version_is_that_of_the_package():
    assert printed("--version") == f"reparto {version('reparto')}\n"


def test_commands_are_grouped_by_task():
    sections = dict(re.findall(r"^(\w.*):\n((?:  .*\n)+)", printed("--help"), re.MULTILINE))
    assert list(sections) == ["Options", "Plan territories", "Run the services", "Try it out", "Administer", "Examples"]
    assert re.findall(r"^  (\w+)", sections["Try it out"], re.MULTILINE) == ["demo", "example", "simulate"]


@pytest.mark.parametrize("path", COMMANDS, ids=" ".join)
def test_help_describes_every_parameter_and_shows_no_python_type(path):
    assert not re.search(r"[<{]\w|\bNone\b", printed(*path, "--help"))
    assert [param.name for param in COMMANDS[path].params if not param.help] == []


@pytest.mark.parametrize("path", LEAVES, ids=" ".join)
def test_every_command_has_examples_that_it_accepts(path):
    examples = [shlex.split(line) for line in printed(*path, "--help").partition("Examples:\n")[2].splitlines()]
    assert examples
    for words in examples:
        assert words[: len(path) + 1] == ["reparto", *path]
        COMMANDS[path].make_context(path[-1], words[len(path) + 1 :])
