"""What reading a user's files found. The API's `Findings` is filled from it."""

from dataclasses import dataclass
from typing import Any

from reparto.importing.problems import FileProblem, FileProblems
from reparto.model.month import InputSummary
from reparto_schemas.uploads import OrderTotals, SkippedRow, TableTaken

_MAX_SKIPPED_LISTED = 1_000


@dataclass(frozen=True)
class FileFindings:
    tables: list[TableTaken]
    errors: list[FileProblem]
    warnings: list[FileProblem]
    notes: list[FileProblem]
    totals: OrderTotals | None
    skipped_rows: int
    skipped: list[SkippedRow]

    @staticmethod
    def fields_of(problems: FileProblems, summary: InputSummary) -> dict[str, Any]:
        """The values of these fields, with which a subclass is made."""
        return {
            "tables": summary.tables,
            "errors": problems.errors.all(),
            "warnings": problems.warnings.all(),
            "notes": problems.notes.all(),
            "totals": summary.totals,
            "skipped_rows": len(summary.skipped),
            "skipped": summary.skipped[:_MAX_SKIPPED_LISTED],
        }
