"""What can be checked of deploy/ with no container engine. `.ci/prometheus` has the checks that need promtool."""

import json
import re
import subprocess
import sys
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

import kubernetes_validate
import pytest
import typer
import yaml

from reparto.app.bootstrap import Services
from reparto.app.cli import app
from reparto.platform.settings import Settings

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
SUFFIXES = {"counter": ["_total"], "gauge": [""], "histogram": ["_bucket", "_count", "_sum"]}


def load(name):
    return yaml.safe_load((DEPLOY / name).read_text())


def manifests():
    names = load("kubernetes/kustomization.yaml")["resources"]
    return [manifest for name in names for manifest in yaml.safe_load_all((DEPLOY / "kubernetes" / name).read_text())]


def run_tool(name, *words):
    done = subprocess.run([Path(sys.executable).with_name(name), *words], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture
def series():
    with closing(Services("sqlite://")) as services:
        families = list(services.metrics.registry.collect())
    return {
        family.name + end for family in families if family.name.startswith("reparto_") for end in SUFFIXES[family.type]
    }


@pytest.mark.parametrize("name", ["grafana/dashboard.json", "prometheus/rules.yaml"])
def test_dashboard_and_rules_use_only_metrics_that_exist(series, name):
    used = set(re.findall(r"reparto_\w+", (DEPLOY / name).read_text()))
    assert len(used) >= 10
    assert used - series == set()


def test_every_rule_has_a_unit_test():
    rules = {rule["alert"] for group in load("prometheus/rules.yaml")["groups"] for rule in group["rules"]}
    tests = load("prometheus/rules.test.yaml")["tests"]
    assert {case["alertname"] for test in tests for case in test["alert_rule_test"] if case["exp_alerts"]} == rules


def test_dockerfile_passes_its_linter():
    run_tool("hadolint", DEPLOY / "Dockerfile")


def test_compose_file_meets_its_specification_and_publishes_only_on_loopback():
    run_tool("check-jsonschema", "--builtin-schema", "vendor.compose-spec", DEPLOY / "compose.yaml")
    ports = [port for service in load("compose.yaml")["services"].values() for port in service.get("ports", [])]
    assert {port.split(":")[0] for port in ports} == {"127.0.0.1"}


def test_manifests_meet_the_kubernetes_schemas():
    for manifest in manifests():
        kubernetes_validate.validate(manifest, "1.35", strict=True)


def test_containers_use_this_version_and_commands_flags_and_settings_that_exist():
    services = [s for s in load("compose.yaml")["services"].values() if s["image"].startswith("reparto:")]
    pods = [manifest["spec"]["template"]["spec"] for manifest in manifests() if manifest["kind"] == "Deployment"]
    commands = [service["command"] for service in services] + [pod["containers"][0]["args"] for pod in pods]
    commands.append(json.loads(re.search("^CMD (.*)", (DEPLOY / "Dockerfile").read_text(), re.MULTILINE)[1]))
    for name, *words in commands:
        typer.main.get_command(app).commands[name].make_context(name, words)  # parses them, and runs nothing
    assert {name for name, *_ in commands} == {"serve", "worker", "planner"}

    text = "".join(path.read_text() for path in [DEPLOY / "Dockerfile", *DEPLOY.rglob("*.yaml")])
    assert {name.lower() for name in re.findall(r"REPARTO_(\w+)", text)} <= set(Settings.model_fields)
    tags = {service["image"].removeprefix("reparto:") for service in services}
    assert tags == {load("kubernetes/kustomization.yaml")["images"][0]["newTag"]} == {version("reparto")}
