"""Gives each column of a table its best candidate, or finds that there are several."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from reparto.importing.columns.definitions import Column, TableType, ValueType
from reparto.importing.columns.fit import is_shared_by_many, names_positions
from reparto.importing.columns.names import OWN_NAME_SCORE, concepts_of, is_per_unit, words_of
from reparto.importing.columns.sample import Sample
from reparto.importing.columns.scoring import Doubt, ScoredTitle, candidates_for, is_rival

_SHOWN_TITLE_LENGTH = 80  # a question shows no more of a choice than this
_MIN_CUSTOMERS_AT_DEPOT, _MIN_ROWS_AT_DEPOT = 3, 10


def titles_named(wanted: str, titles: Mapping[int, str]) -> list[int]:
    """The positions of the titles that a setting names, exactly or else by their words."""
    if not wanted:
        return []
    exact = [index for index, title in titles.items() if wanted in (title, title[:_SHOWN_TITLE_LENGTH])]
    return exact or [index for index, title in titles.items() if title and words_of(title) == words_of(wanted)]


@dataclass
class ColumnMatcher:
    """The results have the meanings that they have in `Header`."""

    table_type: TableType
    sample: Sample
    settings: Mapping[str, str | None]
    texts: Mapping[int, str]
    """The file's own title for each position."""
    titles: Mapping[int, str]
    """The same, made distinct."""
    indexes: dict[str, int] = field(default_factory=dict)
    ambiguous: dict[str, list[int]] = field(default_factory=dict)
    rivals: dict[str, list[int]] = field(default_factory=dict)
    doubts: dict[str, Doubt] = field(default_factory=dict)
    absent: frozenset[str] = frozenset()
    _taken: dict[int, Column] = field(default_factory=dict)

    def match(self) -> None:
        """The columns that settings map go first, and use up their titles. The rest go in their declared order."""
        columns = self.table_type.columns
        for name, wanted in self.settings.items():
            if wanted is not None:
                named = titles_named(wanted, self.titles) or titles_named(wanted, self.texts)
                self._take(columns[name], [ScoredTitle(index, OWN_NAME_SCORE) for index in named])
        for column in columns.values():
            if self.settings[column.name] is None and not any(map(self._has, column.parts)):
                found = self._candidates(column)
                if found and not self._is_better_whole(column, found[0]):
                    self._take(column, found)
        self._drop_incomplete()
        if "lat" in self.indexes and self.texts[self.indexes["lat"]] == "lat":
            self.rivals.pop("lon", None)  # the shortest title, such as `lng`, goes with the standard one
        if self._needs_no_customer_id():
            self.absent = frozenset({"customer_id"})

    def _has(self, name: str) -> bool:
        return name in self.indexes or name in self.ambiguous

    def _is_inferred(self, name: str) -> bool:
        return name in self.indexes and self.settings[name] is None and self.texts[self.indexes[name]] != name

    def _candidates(self, column: Column) -> list[ScoredTitle]:
        found = self._scored(column)
        if column.name == "customer_id" and found and "order_id" in self.table_type.columns:
            return self._without_stop_numbers(found)
        is_position_of_order = column.value_type is ValueType.DEGREES and "order_id" in self.table_type.columns
        return [each for each in found if not (is_position_of_order and self._is_depots(each, column))]

    def _without_stop_numbers(self, found: list[ScoredTitle]) -> list[ScoredTitle]:
        """Drop the ids that only count the stops of each route, which shows in their having many positions."""
        columns = (self.table_type.columns[name] for name in ("lat", "coordinates") if name in self.table_type.columns)
        if not (position := next((each for column in columns for each in self._candidates(column)), None)):
            return found
        kept, positions = [], self.sample.values(position.index)
        for each in found:
            has_one_position, is_only_id = names_positions(self.sample.values(each.index), positions)
            concepts = concepts_of(self.texts[each.index])
            may_count_stops = "stop" in concepts or (not is_only_id and len(found) > 1 and "number" in concepts)
            if has_one_position or not may_count_stops:
                kept.append(each)
        return kept

    def _scored(self, column: Column) -> list[ScoredTitle]:
        free = {index: text for index, text in self.texts.items() if self._is_free(index, column)}
        return candidates_for(column, free, self.sample, is_required=column.name in self.table_type.required)

    def _is_free(self, index: int, column: Column) -> bool:
        """A title is read as one column, except that a date with a time may also start or end a window."""
        text = self.texts[index]
        if text[:1].isdigit() or (text != column.name and text in self.table_type.columns):
            return False
        if not (owner := self._taken.get(index)):
            return True
        if owner.name == "customer_id" and self.settings[owner.name]:  # a name, an address or an order may serve as one
            return column.value_type is ValueType.TEXT or column.name == "order_id"
        return (owner.value_type, column.value_type) == (ValueType.DATE, ValueType.TIME_OF_DAY)

    def _is_depots(self, candidate: ScoredTitle, column: Column) -> bool:
        """Whether the candidate is part of a position that is the same for every customer, or one of a few such.

        A few positions are still read if they are the only ones, because they may be those of towns.
        """
        if "lat" not in self.table_type.required and (index := self.indexes.get("customer_id")) is not None:
            values, customers = self.sample.values(candidate.index), self.sample.values(index)
            if is_shared_by_many(values, customers):
                return True
        if candidate.score == OWN_NAME_SCORE or not self.sample.values(candidate.index).is_constant:
            return False
        values = self.sample.values(candidate.index)
        ((usual, _),) = values.distinct.most_common(1)
        rows = [row for row, cell in enumerate(values.cells) if cell == usual]
        if (index := self.indexes.get("customer_id")) is None:
            is_shared = len(rows) >= _MIN_ROWS_AT_DEPOT
        else:
            is_shared = len({self.sample.values(index).cells[row] for row in rows}) >= _MIN_CUSTOMERS_AT_DEPOT
        if column.parts or not is_shared:
            return is_shared
        other = self.table_type.columns["lon" if column.name == "lat" else "lat"]
        others = candidates_for(other, self.texts, self.sample, is_required=True)
        return any(self.sample.values(each.index).is_constant for each in others)

    def _is_better_whole(self, part: Column, best: ScoredTitle) -> bool:
        """Whether a column that holds this one and another, such as `coordinates`, is to be read in their place."""
        whole = next((column for column in self.table_type.columns.values() if part.name in column.parts), None)
        if whole is None or any(map(self._has, whole.parts)):
            return False
        if self.settings[whole.name] is not None:
            return self._has(whole.name)
        return any(each.score > best.score for each in self._candidates(whole))

    def _take(self, column: Column, found: list[ScoredTitle]) -> None:
        if not found:
            return
        best, name = found[0], column.name
        is_text = column.value_type is ValueType.TEXT  # exports often have several names, phones and notes
        tied = [best.index] if is_text else [each.index for each in found if each.score == best.score]
        self._taken |= dict.fromkeys(tied, column)
        if len(tied) > 1:
            self.ambiguous[name] = tied
            return
        self.indexes[name] = best.index
        if best.doubt:
            self.doubts[name] = best.doubt
        if not is_text and (rivals := [each.index for each in found[1:] if is_rival(each, best)]):
            self.rivals[name] = rivals

    def _drop_incomplete(self) -> None:
        """Drop an optional column that is of no use without another. `Longitud` without a latitude is a length."""
        needs = {"lon": "lat"}
        if "lat" in self.indexes and "lat" not in concepts_of(self.texts[self.indexes["lat"]]):
            needs["lat"] = "lon"
        if "volume_m3" in self.indexes and is_per_unit(self.texts[self.indexes["volume_m3"]]):
            needs["volume_m3"] = "units"
        for name, other in needs.items():
            is_alone = not self._has(other) and not self.settings.get(other)
            if self._is_inferred(name) and is_alone and name not in self.table_type.required:
                del self.indexes[name]
                self.rivals.pop(name, None)

    def _needs_no_customer_id(self) -> bool:
        """Orders that have positions and name no customer are told apart by their positions."""
        is_unnamed = not self._has("customer_id") and self.settings.get("customer_id") is None
        has_positions = self._has("coordinates") or (self._has("lat") and self._has("lon"))
        return "customer_id" in self.table_type.dispensable and is_unnamed and has_positions
