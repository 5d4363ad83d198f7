"""Scores the text of a header against a column's usual names."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import product

from reparto.importing.columns.definitions import ALL_COLUMNS, Column, ValueType
from reparto.importing.columns.units import UNCONVERTED
from reparto.importing.columns.vocabulary import CONCEPTS, FILLERS, PHRASES

OWN_NAME_SCORE = 100
_TIER_PENALTY = 10
_PER_UNIT_PENALTY = 20
UNKNOWN_WORD_PENALTY = 45
_MAX_WORDS = 10
_MAX_JOINED_LETTERS = 40

_POSITION = re.compile(r"^#\d+(?: |$)")  # `Header.titles` adds it to a repeated or empty title
_STOP_WORDS = {"de", "del", "la", "el", "en", "of", "the", "in"}
_FORMAT_WORDS = {
    ValueType.TIME_OF_DAY: ("hh", "mm", "ss", "hhmm", "h", "min", "mins", "minutes", "minutos", "s", "sec", "seconds"),
    ValueType.DEGREES: ("deg", "degrees", "grados", "graus", "decimal", "wgs84"),
    ValueType.DATE: ("dd", "mm", "yy", "yyyy", "aaaa", "yyyymmdd"),
}
_UNIT_WORDS = {unit for column in ALL_COLUMNS for unit in column.units.factors}
_PIECES = {word for word in (*CONCEPTS, *_UNIT_WORDS, *UNCONVERTED, *_FORMAT_WORDS[ValueType.DATE]) if len(word) > 1}
_PIECES |= {"x", "y", "n", "1", "2"}


@dataclass(frozen=True)
class TitleMatch:
    score: int
    """0 for the most usual name of the column, and less for others."""
    is_plain: bool = False
    """Whether the title is one of the usual names, with no other word."""
    needs_values: bool = False
    """Whether the name often means something else, as `From` does, so that the values must confirm it."""
    is_doubtful: bool = False
    has_unknown_words: bool = False


@lru_cache(maxsize=4096)
def words_of(header: str) -> tuple[str, ...]:
    """Split a header into words without case, accents or stop words: `Nº de Pedido` gives `no` and `pedido`."""
    plain = unicodedata.normalize("NFKD", header[:200].replace("#", " no "))
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold()
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{3})(kg|m3|minutes|minutos)$", r" \1", plain))
    return tuple([word for word in words if word not in _STOP_WORDS] or words)


def snake_case(header: str) -> str:
    return "_".join(words_of(header))


def concepts_of(title: str) -> set[str]:
    """The concepts that a title names. A word that is not in the vocabulary is left out."""
    return {CONCEPTS[term] for term in _terms(title) if term in CONCEPTS}


def has_unknown_word(title: str) -> bool:
    return any(term not in CONCEPTS and term not in _UNIT_WORDS for term in _terms(title))


@lru_cache(maxsize=16384)
def match_title(title: str, column: Column) -> TitleMatch | None:
    """Find the column's longest name within the title, and score the words that are left over."""
    if title == column.name:
        return TitleMatch(OWN_NAME_SCORE, is_plain=True)
    if len(terms := _terms(title)) > _MAX_WORDS:
        return None
    concepts = {CONCEPTS.get(term, term) for term in terms}
    matches = {
        (not found.has_unknown_words, not found.needs_values, len(name), found.score): found
        for name, match in _names(column)
        if name <= concepts and (found := _with_qualifiers(title, name, match, column))
    }
    return matches[max(matches)] if matches else None


def mentions(title: str, column: Column) -> bool:
    """Whether the title holds one of the column's names, whatever its other words say."""
    concepts = concepts_of(title)
    return any(name <= concepts for name, _ in _names(column))


def rank_of(header: str, column: Column) -> int | None:
    """How well a header matches a column: 0 for its own name, more for a less usual one, and None for no match."""
    match = match_title(header, column)
    return None if match is None or match.has_unknown_words else OWN_NAME_SCORE - match.score


def unit_of(header: str, column: Column) -> str | None:
    """The unit that a header names. A single letter counts only at the end, because `T. servicio` names no unit."""
    units, words = column.units.factors, _terms(header)
    return next((word for word in reversed(words) if word in units and (len(word) > 1 or word == words[-1])), None)


def is_per_unit(title: str) -> bool:
    """Whether a title gives the weight or volume of one item, as `Unit Weight` does, and not that of the whole row."""
    concepts = concepts_of(title)
    if not concepts.isdisjoint(("total", "line")):
        return False
    return "each" in concepts or ("item" in concepts and "order" not in concepts)


@lru_cache(maxsize=4096)
def is_known_header(header: str) -> bool:
    return bool(concepts_of(header)) and any(rank_of(header, column) is not None for column in ALL_COLUMNS)


def _with_qualifiers(title: str, name: frozenset[str], match: TitleMatch, column: Column) -> TitleMatch | None:
    """Add the worth of each other word of the title. A concept that the column does not expect rules the title out."""
    free = _FORMAT_WORDS.get(column.value_type, column.units.factors)
    others = {CONCEPTS.get(term, term) for term in _terms(title) if term not in free} - name
    unknown = others - CONCEPTS.keys()
    if others - unknown - column.qualifiers.keys() or (unknown and match.needs_values):
        return None
    score = match.score + sum(column.qualifiers.get(concept, 0) for concept in others)
    score -= UNKNOWN_WORD_PENALTY * bool(unknown)
    score -= _PER_UNIT_PENALTY * bool(column.units.assumed and is_per_unit(title))
    is_doubtful = match.is_doubtful or bool(unknown) or (match.needs_values and bool(others))
    return TitleMatch(score, not others, match.needs_values, is_doubtful, bool(unknown))


@cache
def _names(column: Column) -> list[tuple[frozenset[str], TitleMatch]]:
    """The concepts of each of the column's names. `Column.spellings` describes the notation."""
    names = []
    tiers = [*column.spellings.split("|"), column.doubtful]
    for tier, spellings in enumerate(tiers):
        for spelling in filter(None, map(str.strip, spellings.split(","))):
            needs_values, is_doubtful = spelling.endswith("?"), tier == len(tiers) - 1
            match = TitleMatch(
                -_TIER_PENALTY * (tier + is_doubtful), needs_values=needs_values, is_doubtful=is_doubtful
            )
            choices = (word.split("/") for word in spelling.rstrip("?").replace("#", "id/code/number").split())
            names += [(frozenset(CONCEPTS.get(word, word) for word in words), match) for words in product(*choices)]
    return names


@lru_cache(maxsize=4096)
def _terms(title: str) -> tuple[str, ...]:
    """The title's words, with those such as `ORDERDATE` split and those such as `Ship To` joined."""
    terms: list[str] = []
    for word in words_of(_POSITION.sub("", title)):
        for piece in _split_joined(word) or (word,):
            if terms and (phrase := PHRASES.get((terms[-1], piece))):
                terms[-1] = phrase
            elif piece not in FILLERS:
                terms.append(piece)
    return tuple(terms)


@lru_cache(maxsize=4096)
def _split_joined(word: str) -> tuple[str, ...] | None:
    """The fewest known words that make up a word, or None if it cannot be made of them."""
    if word in _PIECES:
        return (word,)
    if len(word) > _MAX_JOINED_LETTERS or word.isdigit():
        return None
    heads = (word[:length] for length in range(len(word) - 1, 0, -1) if word[:length] in _PIECES)
    splits = ((head, *rest) for head in heads if (rest := _split_joined(word[len(head) :])))
    return min(splits, key=len, default=None)
