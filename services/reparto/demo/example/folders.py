"""Writes example months, and never overwrites a file."""

import filecmp
import shutil
import tempfile
from pathlib import Path

from reparto.demo.example.history import USUAL_CUSTOMERS, invent_months
from reparto.importing.month import MONTH_FILES, write_month
from reparto.model.errors import InputError
from reparto.model.messages import Template

_INVALID_SIZE = Template(
    "example.invalid_size", "an example needs a seed of 0 or more, at least one customer and at least one month"
)
_WOULD_OVERWRITE = Template(
    "example.would_overwrite", "{file}: the example would overwrite this file; name a new folder"
)


def write_example(
    folder: Path, seed: int = 0, *, customers: int = USUAL_CUSTOMERS, months: int = 2, one_type: bool = False
) -> list[Path]:
    """Write a folder for each month, and return them in order. The same arguments give the same files.

    Raises an InputError, and writes nothing, if that would change a file that is already there.
    """
    if seed < 0 or customers < 1 or months < 1:
        raise InputError(_INVALID_SIZE())
    with tempfile.TemporaryDirectory() as temporary:
        names = []
        for month in invent_months(seed, customers, months, one_type=one_type):
            names.append(f"{month.orders[0].date:%Y-%m}")
            write_month(month, Path(temporary, names[-1]))
        copies = {folder / name / file: Path(temporary, name, file) for name in names for file in MONTH_FILES}
        conflicts = [path for path in (folder, *(folder / name for name in names)) if path.is_file()]
        conflicts += [path for path, new in copies.items() if path.exists() and not filecmp.cmp(path, new, False)]
        if conflicts:
            raise InputError(_WOULD_OVERWRITE(file=conflicts[0]))
        for path, new in copies.items():
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(new, path)
    return [folder / name for name in names]
