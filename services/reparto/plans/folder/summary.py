"""What the folders of a plan, a replay and an evaluation all have: `summary.json` and `report.html`."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from reparto.model.errors import RepartoError
from reparto.plans.folder.replacing import replacing

SUMMARY = "summary.json"


@contextmanager
def writing_results(folder: Path, what: str, summary: Mapping[str, Any], report_html: str) -> Iterator[Path]:
    """Yield a draft for the other files. The folder appears whole or not at all."""
    try:
        with replacing(folder) as draft:
            yield draft
            (draft / SUMMARY).write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
            (draft / "report.html").write_text(report_html, encoding="utf-8", errors="replace")
    except OSError as error:
        raise RepartoError(f"{folder}: the {what} could not be written: {error.strerror or error}") from error


def summary_in(folder: Path) -> dict[str, Any]:
    """Empty if it is missing or damaged."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
    except (OSError, ValueError):
        return {}
    return summary if isinstance(summary, dict) else {}
