from itertools import count

import pytest

from tests.support.saving import checked


@pytest.fixture
def check(tmp_path):
    folders = (tmp_path / f"month{number}" for number in count())
    return lambda *arguments, **tables: checked(next(folders), *arguments, **tables)


@pytest.fixture
def clean(check):
    return check().month
