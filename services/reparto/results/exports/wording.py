"""Puts a table's codes and column names into words, for people."""

from reparto.dispatch.exports.tables import ExportTable, ExportValue
from reparto.model.messages import code_of
from reparto.model.translation import Translator
from reparto.results.exports.headings import RESULT_HEADINGS


def in_words(table: ExportTable, translator: Translator) -> ExportTable:
    """Changes the cells that hold a code or a coded message. A user's own text stays as it is."""
    words = _words(translator)

    def worded(column: str, value: ExportValue) -> ExportValue:
        if not isinstance(value, str):
            return value
        if code_of(value):
            return translator.translate(value)
        return "; ".join(words[column].get(part, part) for part in value.split("; "))

    columns = [column for column in table.columns if column in words]
    return table._replace(rows=[{**row, **{own: worded(own, row.get(own)) for own in columns}} for row in table.rows])


def with_headings(table: ExportTable, translator: Translator) -> ExportTable:
    headings = {column: translator.translate(RESULT_HEADINGS[column]()) for column in table.columns}
    rows = [{heading: row.get(column) for column, heading in headings.items()} for row in table.rows]
    return ExportTable(table.name, list(headings.values()), rows)


def _words(translator: Translator) -> dict[str, dict[str, str]]:
    """By column and code."""
    return {
        "status": {
            "delivered": translator.gettext("Delivered"),
            "failed": translator.gettext("Not delivered"),
            "visited": translator.gettext("Visited, not reported"),
            "unreported": translator.gettext("Not reported"),
            "unserved": translator.gettext("Unserved"),
            "mixed": translator.gettext("Its orders differ"),
        },
        "punctuality": {
            "on_time": translator.gettext("On time"),
            "late": translator.gettext("After the window"),
            "early": translator.gettext("Before the window"),
        },
        "time_source": {"pings": translator.gettext("Tracker"), "outcome": translator.gettext("Reported outcome")},
        "reason": {
            "closed": translator.gettext("The shop was closed"),
            "refused": translator.gettext("The customer refused it"),
            "not_found": translator.gettext("Address not found"),
            "no_access": translator.gettext("No access"),
            "damaged": translator.gettext("Damaged goods"),
            "out_of_time": translator.gettext("Ran out of time"),
        },
    }
