import copy
import datetime as dt
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from reparto.model import translation
from reparto.model.messages import CLAUSES, Template, code_of, coded, text_of, with_code
from reparto.model.translation import Catalogue, Translator, terminal_translator
from reparto_schemas.coded import CodedMessage

HEAVY = Template("heavy", "{name} weighs {weight_kg:,.1f} kg on {day:date}")
ROWS = Template("rows", "{count:,} row of {files:and}: {cause}", "{count:,} rows of {files:and}: {cause}")
SPANISH = Translator("es")


@pytest.fixture(autouse=True)
def catalogue(monkeypatch):
    messages = {
        "heavy": ("{name} pesa {weight_kg:,.1f} kg el {day:date}",),
        "rows": ("{count:,} fila de {files:and}: {cause}", "{count:,} filas de {files:and}: {cause}"),
        "clauses": ("{items:semicolons}",),
    }
    monkeypatch.setattr(translation, "load_catalogue", lambda _: Catalogue(messages, {"leave {at}": ("sale {at}",)}))


def heavy(name="A", weight_kg=5200.25):
    return HEAVY(name=name, weight_kg=weight_kg, day=dt.date(2026, 3, 2))


def stored(text):
    return with_code(str(text), CodedMessage.model_validate_json(coded(text).model_dump_json()))


def test_message_is_its_english_text_and_carries_its_code():
    text = heavy(weight_kg=np.float32(5200))
    assert text == "A weighs 5,200.0 kg on 2026-03-02"
    assert HEAVY.matches(text)
    assert not ROWS.matches(text)
    assert coded(text).model_dump() == {
        "code": "heavy",
        "params": {"name": "A", "weight_kg": 5200, "day": "2026-03-02"},
    }


@pytest.mark.parametrize("carry", [copy.copy, copy.deepcopy, lambda text: pickle.loads(pickle.dumps(text)), stored])
def test_nested_message_is_still_translated_after_it_is_copied_or_stored(carry):
    text = carry(ROWS(count=np.int64(12000), files=map(Path, "abc"), cause=CLAUSES(items=[ValueError(heavy()), "x"])))
    assert text == "12,000 rows of a, b and c: A weighs 5,200.2 kg on 2026-03-02; x"
    assert SPANISH.translate(text) == "12.000 filas de a, b y c: A pesa 5.200,2 kg el 2 mar 2026; x"


def test_count_of_one_takes_the_singular():
    text = ROWS(count=1, files=["a"], cause="x")
    assert (text, SPANISH.translate(text)) == ("1 row of a: x", "1 fila de a: x")


def test_users_text_is_never_read_as_a_template():
    assert SPANISH.translate(heavy("{day} 1,5 %s")).startswith("{day} 1,5 %s pesa")
    assert SPANISH.gettext("leave {at}", at="{at}") == "sale {at}"


def test_text_with_no_code_or_an_unknown_one_is_shown_as_it_is():
    assert (code_of("old"), coded("old")) == (None, None)
    for message in (None, CodedMessage(code="from_a_later_release"), CodedMessage(code="heavy")):
        assert SPANISH.translate(with_code("old", message)) == "old"


def test_values_that_json_cannot_hold_become_text():
    assert stored(heavy("\ud800", float("inf"))).params == {"name": "\\ud800", "weight_kg": "inf", "day": "2026-03-02"}


def test_exception_keeps_the_code():
    assert HEAVY.matches(text_of(ValueError(heavy())))
    assert text_of(OSError(2, "gone")) == "[Errno 2] gone"


@pytest.mark.parametrize(("setting", "language"), [("", "en"), ("es", "es"), ("es_CL.UTF-8", "es"), ("fr", "en")])
def test_terminal_language_is_a_setting(monkeypatch, setting, language):
    monkeypatch.setenv("REPARTO_LANGUAGE", setting)
    assert terminal_translator().language == language


def test_english_does_not_import_babel():
    program = (
        "import sys; from reparto.model import messages, translation; english = translation.Translator();"
        "english.translate(messages.LINES(items=[1])); english.gettext('{n:,}', n=1); sys.exit('babel' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
