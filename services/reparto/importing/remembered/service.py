"""The transactions on remembered mappings."""

from collections.abc import Iterable
from pathlib import Path

from reparto.importing.problems import FileProblems
from reparto.importing.remembered import repository
from reparto.importing.remembered.rules import id_prefix, lasting_settings, mapping_id_of
from reparto.importing.settings.reading import ReadingSettings, validate_reading
from reparto.model.errors import InputError
from reparto.platform.caller import ANYONE, Caller
from reparto.platform.database.engine import Database
from reparto.platform.database.locks import lock
from reparto.platform.service import WallClock
from reparto_schemas.mappings import RememberedMapping, TableShape

MAX_MAPPINGS = 500


class Mappings:
    def __init__(self, database: Database, clock: WallClock) -> None:
        self._database, self._clock = database, clock

    def find(self, shapes: Iterable[TableShape], caller: Caller = ANYONE) -> list[RememberedMapping]:
        with self._database.reading() as session:
            found = [repository.find_mapping(session, key) for key in _by_id(shapes, caller)]
        return [mapping for mapping in found if mapping]

    def remember(
        self, shapes: Iterable[TableShape], reading: ReadingSettings, caller: Caller = ANYONE
    ) -> list[RememberedMapping]:
        """Replaces each shape's mapping. A shape that needs no setting is forgotten, and so are the least recent."""
        mappings = [
            RememberedMapping(
                mapping_id=mapping_id,
                table=shape.table,
                reading=_validated(lasting_settings(shape, reading)),
                saved=self._clock(),
            )
            for mapping_id, shape in _by_id(shapes, caller).items()
        ]
        with self._database.writing() as session:
            lock(session, "mappings")
            for mapping in mappings:
                if mapping.reading:
                    repository.save_mapping(session, mapping)
                else:
                    repository.delete_mapping(session, mapping.mapping_id)
            repository.keep_newest(session, MAX_MAPPINGS)
        return [mapping for mapping in mappings if mapping.reading]

    def forget(self, mapping_id: str, caller: Caller = ANYONE) -> None:
        if not mapping_id.startswith(id_prefix(caller.depot_ids)):
            return
        with self._database.writing() as session:
            lock(session, "mappings")
            repository.delete_mapping(session, mapping_id)


def _by_id(shapes: Iterable[TableShape], caller: Caller) -> dict[str, TableShape]:
    return {id_prefix(caller.depot_ids) + mapping_id_of(shape): shape for shape in shapes}


def _validated(reading: ReadingSettings) -> dict[str, str]:
    """A stored setting that is not valid would make an error in every later upload of that shape."""
    problems = FileProblems()
    valid = validate_reading(reading, Path("reading"), {}, problems)
    if problems.errors:
        raise InputError(*problems.errors.messages())
    return valid
