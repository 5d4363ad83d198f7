"""Puts a table's codes and column names into words, for people."""

from reparto.dispatch.exports.tables import ExportRow, ExportTable
from reparto.model.translation import Translator
from reparto.results.exports.headings import RESULT_HEADINGS


def in_words(table: ExportTable, translator: Translator) -> ExportTable:
    words = {column: own for column, own in _words(translator).items() if column in table.columns}

    def worded(row: ExportRow) -> ExportRow:
        changes = {column: own.get(str(row.get(column))) for column, own in words.items()}
        reason = row.get("reason")
        return {**row, **changes, "reason": translator.translate(reason) if isinstance(reason, str) else None}

    return table._replace(rows=[worded(row) for row in table.rows])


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
    }
