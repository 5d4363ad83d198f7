"""Road times as one file, for a plan's folder and for the cache."""

import json
import zipfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from reparto.model.travel.roads import Roads, RoadStrip
from reparto_schemas.plan import Customer

_ABOUT = "about.json"


def write_archive(path: Path, roads: Roads, customers: Iterable[Customer] | None = None) -> None:
    """Writes the whole table, or only the part for those customers."""
    rows = np.arange(roads.count) if customers is None else roads.rows(customers)
    with zipfile.ZipFile(path, "w") as archive:
        places = 0
        for strip in roads.strips(rows[rows >= 0]):
            archive.writestr(zipfile.ZipInfo(f"{strip.first:07}.npz"), strip.to_bytes())
            places += len(strip.keys)
        archive.writestr(zipfile.ZipInfo(_ABOUT), json.dumps({"id": roads.id, "places": places}))


def read_archive(path: Path) -> Roads | None:
    """Returns None if the file is missing or damaged."""
    try:
        with zipfile.ZipFile(path) as archive:
            about = json.loads(archive.read(_ABOUT))
            roads = Roads(str(about["id"]))
            while roads.count < about["places"]:
                strip = RoadStrip.from_bytes(archive.read(f"{roads.count:07}.npz"))
                if not strip.keys:
                    return None
                roads = roads.extended(strip)
    except (EOFError, LookupError, OSError, RuntimeError, TypeError, ValueError, zipfile.BadZipFile):
        return None
    return roads
