"""Brings the Spanish catalogue up to date with the source, and lists what is left to translate: `make catalogue`."""

import ast
import io
import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog, Message
from babel.messages.extract import extract
from babel.messages.pofile import read_po, write_po

from reparto.model.messages import parse_template
from reparto.model.translation import SPANISH_CATALOGUE, forms_of

SOURCE = SPANISH_CATALOGUE.parents[2]

_JS_STRING = r'("(?:[^"\\]|\\.)*")'
_JS_CALL = re.compile(rf"\bt\(\s*{_JS_STRING}|\bplural\(\s*{_JS_STRING},\s*{_JS_STRING}")
_CODE = re.compile(r"[a-z][a-z0-9_]*(\.[a-z0-9_]+)*")
_FORMAT = re.compile(r",?(\.\d+[fg%]|g)?|date|and|or|semicolons|spaces|lines")  # those that the console knows too
_HEADER = r"""msgid ""
msgstr ""
"Language: es\n"
"Content-Type: text/plain; charset=utf-8\n"
"Plural-Forms: nplurals=2; plural=(n != 1);\n"

"""


def find_wordings(folder: Path) -> Iterator[Message]:
    extractors = {".py": _in_python, ".js": _in_javascript, ".html": _in_template, ".gpx": _in_template}
    for path in sorted(folder.rglob("*")):
        if extractor := extractors.get(path.suffix):
            yield from extractor(path.read_text("utf-8"))


def _in_python(source: str) -> Iterator[Message]:
    """Babel's own extractor counts a trailing comma as an argument, and then misses the call."""
    if "Template(" not in source and "gettext(" not in source:
        return
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Call(ast.Name("Template"), arguments):
                code, *forms = map(ast.literal_eval, arguments)
                yield Message(tuple(forms) if len(forms) > 1 else forms[0], context=code)
            case ast.Call(ast.Attribute(attr="gettext"), [ast.Constant(str(english))]):
                yield Message(english)


def _in_javascript(source: str) -> Iterator[Message]:
    """Babel's own extractor misses calls in nested template literals."""
    for strings in _JS_CALL.findall(source):
        forms = [json.loads(string) for string in strings if string]
        yield Message(tuple(forms) if len(forms) > 1 else forms[0])


def _in_template(source: str) -> Iterator[Message]:
    for _, english, _, _ in extract("jinja2.ext:babel_extract", io.BytesIO(source.encode()), {"_": None}):
        yield Message(english)


def read_entries(path: Path) -> list[Message]:
    with path.open("rb") as file:
        return [entry for entry in read_po(file) if entry.id]


def key_of(entry: Message) -> tuple[str, str]:
    """A message is known by its code, and a label by its English."""
    return (entry.context, "") if entry.context else ("", forms_of(entry.id)[0])


def update(entries: list[Message], folder: Path) -> list[Message]:
    """The wordings in `folder`, with the Spanish of `entries`. That of a message whose English changed is fuzzy."""
    known = {key_of(entry): entry for entry in entries}
    found: dict[tuple[str, str], Message] = {}
    for entry in find_wordings(folder):
        if found.setdefault(key_of(entry), entry).id != entry.id:
            raise SystemExit(f"{''.join(key_of(entry))} is declared twice, with different wordings; rename one")
        if (old := known.get(key_of(entry))) and old.pluralizable == entry.pluralizable:
            entry.string = old.string
            if old.fuzzy or old.id != entry.id:
                entry.flags.add("fuzzy")
    return list(found.values())


def to_po(entries: list[Message]) -> str:
    """Sorted, and without dates or line numbers, so that two people's changes merge."""
    catalog, file = Catalog(), io.BytesIO()
    for entry in sorted(entries, key=key_of):
        catalog[entry.id] = entry
        entry.flags &= {"fuzzy"}
    write_po(file, catalog, width=0, omit_header=True)
    return _HEADER + file.getvalue().decode().rstrip() + "\n"


def find_faults(entries: list[Message]) -> Iterator[str]:
    for entry in entries:
        name, english, spanish = "".join(key_of(entry)), forms_of(entry.id), forms_of(entry.string or "")
        if entry.context and not _CODE.fullmatch(entry.context):
            yield f"{name}: a code is in snake case, with dots between its parts"
        elif not all(_FORMAT.fullmatch(spec) for _, spec in _placeholders(english)):
            yield f"{name}: a placeholder has a format that `Template` does not list"
        elif not all(spanish):
            yield f"{name}: there is no Spanish for: {' | '.join(english)}"
        elif entry.fuzzy:
            yield f"{name}: check the Spanish and remove `#, fuzzy`; the English is now: {' | '.join(english)}"
        elif _placeholders(english) != _placeholders(spanish):
            yield f"{name}: the Spanish has other placeholders than: {' | '.join(english)}"


def _placeholders(forms: tuple[str, ...]) -> set[tuple[str, str]]:
    return {(name, spec) for form in forms for _, name, spec in parse_template(form) if name is not None}


def main() -> None:
    entries = update(read_entries(SPANISH_CATALOGUE), SOURCE)
    SPANISH_CATALOGUE.write_text(to_po(entries), "utf-8")
    sys.exit("\n".join(find_faults(entries)) or 0)


if __name__ == "__main__":
    main()
