import ast
import importlib

import pytest
from babel.messages import Message

from reparto.model.messages import Template, parse_template
from reparto.model.translation import SPANISH_CATALOGUE, load_catalogue
from scripts.catalogue import SOURCE, find_faults, read_entries, to_po, update


def test_catalogue_matches_the_source():
    is_current = SPANISH_CATALOGUE.read_text("utf-8") == to_po(update(read_entries(SPANISH_CATALOGUE), SOURCE))
    assert is_current, "run `make catalogue`"


def test_every_wording_has_a_spanish_one_with_the_same_placeholders():
    assert list(find_faults(read_entries(SPANISH_CATALOGUE))) == []


def test_every_use_of_a_template_gives_all_its_parameters():
    """Most messages report rare errors, so that no other test would notice a misspelt parameter."""
    english, missing = load_catalogue("en").messages, []
    for path in SOURCE.rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_bytes())):
            name = ast.unparse(call.func) if isinstance(call, ast.Call) else ""
            if name.rpartition(".")[2].isupper() and all(keyword.arg for keyword in call.keywords):
                parts = path.relative_to(SOURCE.parent).with_suffix("").parts
                template = importlib.import_module(".".join(parts).removesuffix(".__init__"))
                for attribute in name.split("."):
                    template = getattr(template, attribute, None)
                if isinstance(template, Template):
                    forms = english[template.code]
                    needed = {part[1] for form in forms for part in parse_template(form)} - {None}
                    needed |= {"count"} if len(forms) > 1 else set()
                    missing += [(name, each) for each in needed - {keyword.arg for keyword in call.keywords}]
    assert missing == []


@pytest.mark.parametrize(
    ("entry", "fault"),
    [
        (Message("{n} kg", ""), "no Spanish"),
        (Message(("a row", "{count} rows"), ("una fila", "")), "no Spanish"),
        (Message("{n:,} kg", "{n} kg"), "other placeholders"),
        (Message("{n:>8}", "{n:>8}"), "a format"),
        (Message("kg", "kg", flags=["fuzzy"]), "check the Spanish"),
        (Message("kg", "kg", context="Too heavy"), "snake case"),
    ],
)
def test_faulty_entry_is_reported(entry, fault):
    [found] = find_faults([entry])
    assert fault in found


def test_wordings_are_found_in_python_templates_and_javascript(tmp_path):
    (tmp_path / "a.py").write_text('A = Template("a", "now")\nB = Template(\n"b",\n"one",\n"ma" "ny",\n)')
    (tmp_path / "a.html").write_text('{{ _("Sheet {n}", n=1) }}')
    (tmp_path / "a.js").write_text('`${t("Page")}`; plural("a truck", "trucks", { count })')
    entries = update([Message("before", "antes", context="a"), Message("Gone", "Ido")], tmp_path)
    assert [(entry.context, entry.id, entry.fuzzy) for entry in entries] == [
        (None, "Sheet {n}", False),
        (None, "Page", False),
        (None, ("a truck", "trucks"), False),
        ("a", "now", True),
        ("b", ("one", "many"), False),
    ]


def test_code_that_is_declared_twice_is_refused(tmp_path):
    (tmp_path / "a.py").write_text('A = Template("a", "one")\nB = Template("a", "another")')
    with pytest.raises(SystemExit, match="declared twice"):
        update([], tmp_path)
