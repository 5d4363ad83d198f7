import json
import re
from functools import reduce

import jsonschema
import pytest

from reparto_schemas import topics
from schemas.generate import FOLDER, documents
from tests.support.town import order, town


def read(name):
    return json.loads((FOLDER / name).read_text())


def test_generated_files_are_current():
    assert {path: path.read_text() for path in FOLDER.rglob("*.json")} == documents(), "run `make schemas`"


def test_asyncapi_has_every_topic_and_every_reference_resolves():
    document = read("asyncapi.json")
    addresses = {channel["address"] for channel in document["channels"].values()}
    assert addresses == {topic for name, topic in vars(topics).items() if name.isupper()}
    references = re.findall(r'"\$ref": "#/([^"]+)"', json.dumps(document))
    assert len(references) > len(addresses)
    assert [path for path in references if not reduce(dict.get, path.split("/"), document)] == []


def test_schemas_describe_the_json_that_is_sent():
    jsonschema.validate(town().model_dump(mode="json"), read("json/plan.json"))
    jsonschema.validate(order("a", "w1", window_end="09:00"), read("json/placed-order.json"))
    with pytest.raises(jsonschema.ValidationError, match="minimum"):
        jsonschema.validate(order("a", "w1", -1), read("json/placed-order.json"))
