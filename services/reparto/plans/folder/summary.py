"""Writes the files that the folders of a plan, a replay and an evaluation all have."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from reparto.importing.cells.formulas import escape_formula
from reparto.importing.problems import system_error
from reparto.importing.sheets.writing import write_table
from reparto.model.errors import RepartoError
from reparto.model.messages import Template
from reparto.model.month import InputSummary
from reparto.plans.folder.replacing import CONTENTS_LABELS, FolderContents, replacing
from reparto_schemas.uploads import SkippedRow

_NOT_WRITTEN = Template("folder.not_written", "{folder}: the {contents} could not be written: {cause}")

SUMMARY = "summary.json"
_SKIPPED_COLUMNS = ("file", "line", "order_id", "customer_id", "reason")


@contextmanager
def writing_results(
    folder: Path, contents: FolderContents, summary: Mapping[str, Any], report_html: str, source: InputSummary | None
) -> Iterator[Path]:
    """Yield a staging folder for the other files. It then replaces `folder` atomically."""
    try:
        with replacing(folder) as staging:
            yield staging
            write_table(
                staging / "skipped.csv", _SKIPPED_COLUMNS, map(_skipped_cells, source.skipped if source else ())
            )
            whole = {**summary, "input": source and _described(source)}
            (staging / SUMMARY).write_text(json.dumps(whole, indent=2) + "\n", encoding="utf-8")
            (staging / "report.html").write_text(report_html, encoding="utf-8", errors="replace")
    except OSError as error:
        label = CONTENTS_LABELS[contents]()
        raise RepartoError(_NOT_WRITTEN(folder=folder, contents=label, cause=system_error(error))) from error


def _skipped_cells(row: SkippedRow) -> list[str]:
    return [escape_formula(str(getattr(row, name))) for name in _SKIPPED_COLUMNS]


def _described(source: InputSummary) -> dict[str, Any]:
    tables = [
        {
            **table.model_dump(include={"table", "source", "rows", "filtered_rows", "ignored"}),
            "columns": {column.column: column.header for column in table.columns if column.header},
        }
        for table in source.tables
    ]
    return {
        "totals": source.totals and source.totals.model_dump(mode="json"),
        "tables": tables,
        "skipped_rows": len(source.skipped),
        "settings": source.reading,
        "notes": source.notes,
    }


def summary_in(folder: Path) -> dict[str, Any]:
    """Return the folder's summary, which is empty if the file is missing or damaged."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
    except (OSError, ValueError):
        return {}
    return summary if isinstance(summary, dict) else {}
