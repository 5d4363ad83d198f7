"""Writes example months without harming what is there."""

import filecmp
import shutil
import tempfile
from pathlib import Path

from reparto.demo.example.history import USUAL_CUSTOMERS, invent_months
from reparto.importing.month import MONTH_FILES, write_month
from reparto.model.errors import InputError


def write_example(folder: Path, seed: int = 0, *, customers: int = USUAL_CUSTOMERS, months: int = 2) -> list[Path]:
    """Write a folder for each month, and return them in order. The same arguments give the same files.

    Raises an InputError, and writes nothing, if that would change a file that is already there.
    """
    if seed < 0 or customers < 1 or months < 1:
        raise InputError("an example needs a seed of 0 or more, at least one customer and at least one month")
    with tempfile.TemporaryDirectory() as scratch:
        names = []
        for month in invent_months(seed, customers, months):
            names.append(f"{month.orders[0].date:%Y-%m}")
            write_month(month, Path(scratch, names[-1]))
        copies = {folder / name / file: Path(scratch, name, file) for name in names for file in MONTH_FILES}
        in_the_way = [path for path in (folder, *(folder / name for name in names)) if path.is_file()]
        in_the_way += [path for path, new in copies.items() if path.exists() and not filecmp.cmp(path, new, False)]
        if in_the_way:
            raise InputError(f"{in_the_way[0]}: the example would overwrite this file; name a new folder")
        for path, new in copies.items():
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(new, path)
    return [folder / name for name in names]
