"""Conventions of the source that no linter checks."""

import ast
import re
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]
FOLDERS = ("schemas/reparto_schemas", "services", "solver")
SOURCES = {
    str(path.relative_to(ROOT)): ast.parse(path.read_text(encoding="utf-8"))
    for folder in FOLDERS
    for path in (ROOT / folder).rglob("*.py")
}
CARRY_A_MESSAGE = {
    *("RepartoError", "InputError", "NotFoundError", "ConflictError", "ForbiddenError", "UnavailableError"),
    *("HTTPException", "Refusal", "Unserved"),
}


def type_names(module):
    for node in module.body:
        name = node.name if isinstance(node, ast.ClassDef) else ""
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
            name = node.targets[0].id
        if re.fullmatch(r"_?[A-Z]\w*[a-z]\w*", name):
            yield name


def is_sentence(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str) and " " in node.value.strip()


def uncoded_messages(module):
    for call in ast.walk(module):
        carries_one = isinstance(call, ast.Call) and getattr(call.func, "id", None) in CARRY_A_MESSAGE
        if carries_one and any(is_sentence(node) for argument in call.args for node in ast.walk(argument)):
            yield call.lineno


def test_no_two_types_share_a_name():
    assert list(type_names(ast.parse("class Day: ...\nRow = dict\nLIMIT = 3"))) == ["Day", "Row"]
    paths = defaultdict(list)
    for path, module in SOURCES.items():
        for name in type_names(module):
            paths[name].append(path)
    assert {name: own for name, own in paths.items() if len(own) > 1} == {}


def test_errors_and_reasons_are_made_from_templates():
    assert list(uncoded_messages(ast.parse("InputError(BAD(x=1))\nInputError(f'{x} is bad')"))) == [2]
    assert [f"{path}:{line}" for path, module in SOURCES.items() for line in uncoded_messages(module)] == []
