"""Describes the public interface of the installed Reparto as lists of facts, by section and by owner.

A later version must state every fact of an earlier one. It may add facts, but none that makes a caller give more.
"""

import ast
import importlib
import inspect
import json
import pkgutil
import re
import runpy
import shutil
import sys
import typing
from collections import defaultdict
from collections.abc import Mapping
from unittest import mock

import pydantic
import pydantic_settings
import typer

import reparto
import reparto_schemas

REQUIRED = " must be given"


def broken_promises(old, new):
    for owner, facts in old.items():
        if owner not in new:
            yield f"{owner} is gone"
            continue
        lost = (fact for fact in facts if fact not in new[owner] and not fact.endswith(REQUIRED))
        yield from (f"{owner}: no longer true: {fact}" for fact in lost)
        for fact in sorted(set(new[owner]) - set(facts)):
            # A new method, or a new optional object, asks nothing of an old caller.
            path, _, parameter = fact.removesuffix(REQUIRED).partition(" ")
            parent = path if parameter and "." in path else path.rpartition(".")[0]
            if fact.endswith(REQUIRED) and (not parent or any(own.startswith(f"{parent} ") for own in facts)):
                yield f"{owner}: newly required: {fact}"


def _distinct(facts):
    return sorted(set(facts))


def _schema_facts(schema, document, path, *, is_input, seen=()):
    if reference := schema.get("$ref"):
        target = document
        for step in reference.split("/")[1:]:
            target = target[step]
        if reference not in seen:
            yield from _schema_facts(target, document, path, is_input=is_input, seen=(*seen, reference))
    inner = [(option, path) for key in ("anyOf", "oneOf", "allOf") for option in schema.get(key, ())]
    inner += [(field, f"{path}.{name}") for name, field in schema.get("properties", {}).items()]
    inner += [(item, f"{path}[{index}]") for index, item in enumerate(schema.get("prefixItems", ()))]
    inner += [(schema.get("items"), f"{path}[]"), (schema.get("additionalProperties"), f"{path}{{}}")]
    for part, own_path in inner:
        if isinstance(part, dict):
            yield from _schema_facts(part, document, own_path, is_input=is_input, seen=seen)
    if "type" in schema:
        yield f"{path} : {schema['type']}"
    for value in [schema["const"]] if "const" in schema else schema.get("enum", ()):
        yield f"{path} may be {value}"
    if is_input:
        yield from (f"{path}.{name}{REQUIRED}" for name in schema.get("required", ()))
        if schema.get("default") not in (None, {}, []) and not isinstance(schema["default"], dict):
            yield f"{path} = {schema['default']}"


def routes(openapi):
    def facts(operation):
        for parameter in operation.get("parameters", ()):
            name = f"{parameter['in']} {parameter['name']}"
            yield from _schema_facts(parameter.get("schema", {}), openapi, name, is_input=True)
            yield f"{name} exists"
            if parameter.get("required"):
                yield name + REQUIRED
        body = operation.get("requestBody", {})
        if body.get("required"):
            yield f"body{REQUIRED}"
        for media_type, content in body.get("content", {}).items():
            yield f"accepts {media_type}"
            yield from _schema_facts(content.get("schema", {}), openapi, "body", is_input=True)
        for status, response in operation["responses"].items():
            for media_type, content in response.get("content", {"nothing": {}}).items():
                yield f"answers {status} with {media_type}"
                if status.startswith("2"):
                    yield from _schema_facts(content.get("schema", {}), openapi, status, is_input=False)

    paths = openapi["paths"].items()
    return {f"{method.upper()} {path}": _distinct(facts(own)) for path, item in paths for method, own in item.items()}


def metrics(text):
    found = {name: [f"is a {kind}"] for name, kind in re.findall(r"^# TYPE (reparto_\S+) (\S+)$", text, re.M)}
    for name, labels in re.findall(r"^(reparto_\w+)(\S*) \S+$", text, re.M):
        pairs = re.findall(r'(\w+)="(.*?)"', labels)
        own = [f"has the label {key}" if key == "webhook" else f"has the label {key}={value}" for key, value in pairs]
        found[name] = _distinct([*found.get(name, ()), *own])
    return found


def run_command(*arguments):
    """Runs `python -m reparto` in this process, and returns its exit status."""
    try:
        with mock.patch.object(sys, "argv", ["reparto", *map(str, arguments)]):
            runpy.run_module("reparto", run_name="__main__")
    except SystemExit as ended:
        return ended.code or 0
    return 0


def commands():
    with mock.patch.object(typer.Typer, "__call__", autospec=True) as call:
        run_command()

    def facts(command):
        arguments = [own for own in command.params if own.param_type_name == "argument"]
        for own in command.params:
            names = [f"argument {arguments.index(own) + 1}"] if own in arguments else own.opts + own.secondary_opts
            for name in names:
                yield f"{name} takes {'no value' if getattr(own, 'is_flag', False) else 'a value'}"
            if own.required:
                yield names[0] + REQUIRED
            elif own.default is not None:
                yield f"{names[0]} = {own.default}"
            if own.multiple or own.nargs == -1:
                yield f"{names[0]} may be repeated"
            if own.envvar:
                yield f"{names[0]} is read from {own.envvar}"
            annotation = own.type_descriptor.annotation
            if typing.get_origin(annotation) is typing.Literal:
                yield from (f"{names[0]} may be {choice}" for choice in typing.get_args(annotation))

    def walk(name, command):
        yield name, _distinct(facts(command))
        for own_name, own in getattr(command, "commands", {}).items():
            yield from walk(f"{name} {own_name}", own)

    return dict(walk("reparto", typer.main.get_command(call.call_args.args[0])))


def settings(scratch):
    with mock.patch.dict("os.environ", REPARTO_DATABASE_URL=""):
        run_command("token", "list", "--data", str(scratch / "settings"))  # which imports the settings' class
    found = []
    for model in pydantic_settings.BaseSettings.__subclasses__():
        if model.__module__.startswith("reparto."):
            schema = model.model_json_schema()
            for name, field in schema["properties"].items():
                variable = (model.model_config["env_prefix"] + name).upper()
                found += _schema_facts(field, schema, variable, is_input=True)
                found += [variable + REQUIRED] * (name in schema.get("required", ()))
    return {"environment": _distinct(found)}


def depot_keys(month, assignments, scratch):
    """Those of the `key = value` lines that `depot.toml` accepts. A value may well not suit the month's tables."""
    folder = shutil.copytree(month, scratch / "depot_keys", dirs_exist_ok=True)
    given = dict(line.split(" = ") for line in (month / "depot.toml").read_text().splitlines())

    def is_accepted(key, value):
        (folder / "depot.toml").write_text("".join(f"{k} = {v}\n" for k, v in (given | {key: value}).items()))
        try:
            read = reparto.read_month(folder)
        except reparto.InputError as error:
            return not any(re.match(r"\S*depot\.toml", problem) for problem in error.problems)
        return key in read.reading or hasattr(read.depot, key.rpartition(".")[2])

    return {"depot.toml": [line for line in assignments if is_accepted(*line.split(" = "))]}


def _signature_facts(function, prefix=""):
    for index, own in enumerate(inspect.signature(function).parameters.values()):
        if own.kind in (own.VAR_POSITIONAL, own.VAR_KEYWORD):
            yield f"{prefix}takes {own.kind.description} arguments"
            continue
        if own.kind != own.KEYWORD_ONLY:
            yield f"{prefix}parameter {index + 1} is {own.name}"
        yield f"{prefix}takes {own.name}"
        if own.default is own.empty:
            yield f"{prefix}{own.name}{REQUIRED}"
        elif isinstance(own.default, int | float | str | None):
            yield f"{prefix}{own.name} = {own.default!r}"


def _class_facts(kind):
    yield from (f"is a {base.__name__}" for base in kind.__mro__[1:-1] if not base.__name__.startswith("_"))


def python_names():
    values = {name: getattr(reparto, name) for name in reparto.__all__}
    return {
        name: _distinct((_class_facts if inspect.isclass(v) else _signature_facts)(v)) for name, v in values.items()
    }


def python_results(release, scratch):
    """The attributes of real results, by the path that reaches them, since their classes' names are not public."""
    found, search = defaultdict(set), {"iterations": 20, "threads": 1}

    def walk(root, path, value):
        own_type = type(value).__module__.partition(".")[0]
        if value is None:
            return
        if isinstance(value, str):
            found[root].add(f"{path} : str")
        elif own_type == "reparto_schemas":
            found[root].update(f"{path} : {kind.__name__}" for kind in type(value).__mro__ if _is_message(kind))
        elif own_type == "reparto":
            for name in (name for name in dir(value) if name[0] != "_" and not hasattr(BaseException, name)):
                found[root].add(f"{path}.{name} exists")
                walk(root, f"{path}.{name}", getattr(value, name))
        elif inspect.ismethod(value):
            found[root].update(_signature_facts(value, f"{path} "))
        elif isinstance(value, Mapping | list | tuple):
            found[root].add(f"{path} : {'mapping' if isinstance(value, Mapping) else type(value).__name__}")
            for item in value.values() if isinstance(value, Mapping) else value:
                walk(root, f"{path}[]", item)
        else:
            found[root].add(f"{path} : {'number' if isinstance(value, int | float) else type(value).__name__}")

    for depot in ("town", "hill"):
        month, folder = reparto.read_month(release / "months" / depot), release / "plans" / depot
        plan = reparto.read_plan(folder)
        walk("read_month", "month", month)
        walk("read_plan", "plan", plan)
        walk("plan_month", "result", reparto.plan_month(month, **search))
        if depot == "town":
            pins = {"c01": plan.assignments["c12"]}
            walk("plan_month", "result", reparto.plan_month(month, start_from=plan, pins=pins, **search))
            walk("evaluate", "evaluation", reparto.evaluate(month, release / "months" / "drivers.csv", plan=folder))

    progress, fortnight = [], reparto.read_month(release / "months/fortnight")
    walk("plan_month", "result", reparto.plan_month(fortnight, on_progress=progress.append, **search))
    found["on_progress"].update(f"progress.{name} exists" for name in dir(progress[-1]) if name[0] != "_")
    try:
        reparto.read_month(scratch / "absent")
    except reparto.InputError as error:
        found["InputError"].add(f"error.problems : {type(error.problems).__name__}")
        found["InputError"].update("error.problems[] : str" for own in error.problems if isinstance(own, str))
    return {root: _distinct(facts) for root, facts in found.items()}


def _is_message(kind):
    return issubclass(kind, pydantic.BaseModel) and kind.__module__.startswith("reparto_schemas")


def schemas(*, with_imported):
    """A release promises the names that a module defines. Later, the module may import them from elsewhere."""
    found = {}
    for info in pkgutil.walk_packages(reparto_schemas.__path__, "reparto_schemas."):
        module = importlib.import_module(info.name)
        names = vars(module) if with_imported else _defined_in(module)
        for name in (name for name in names if name[0] != "_"):
            found[f"{info.name}.{name}"] = _distinct(_value_facts(getattr(module, name)))
    return found


def _defined_in(module):
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.ClassDef | ast.FunctionDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            yield from (own.id for target in targets for own in ast.walk(target) if isinstance(own, ast.Name))


def _value_facts(value):
    if isinstance(value, str | int | float | tuple | list | dict):
        yield f"= {json.dumps(value, default=str)}"
    elif inspect.isclass(value) and _is_message(value):
        yield from _class_facts(value)
        schema = value.model_json_schema()
        yield from _schema_facts(schema, schema, "self", is_input=True, seen=[f"#/$defs/{n}" for n in _nested(schema)])
        own = set(dir(value)) - set(dir(pydantic.BaseModel)) | set(value.model_fields)
        yield from (f"self.{name} exists" for name in own if name[0] != "_")
    elif inspect.isfunction(inspect.unwrap(value)) and value.__module__.startswith("reparto_schemas"):
        yield from _signature_facts(value)
    elif getattr(value, "__args__", None):
        schema = pydantic.TypeAdapter(value).json_schema()
        yield from _schema_facts(schema, schema, "self", is_input=False, seen=[f"#/$defs/{n}" for n in _nested(schema)])
        yield from (f"may be a {name}" for name in _nested(schema))


def _nested(schema):
    """The models inside a model, which have entries of their own."""
    return [name for name, inner in schema.get("$defs", {}).items() if "properties" in inner]
