"""Writes `summary.json` and `report.html`, which the folders of a plan, a replay and an evaluation all have."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from reparto.importing.problems import system_error
from reparto.model.errors import RepartoError
from reparto.model.messages import Template
from reparto.plans.folder.replacing import CONTENTS_LABELS, FolderContents, replacing

_NOT_WRITTEN = Template("folder.not_written", "{folder}: the {contents} could not be written: {cause}")

SUMMARY = "summary.json"


@contextmanager
def writing_results(
    folder: Path, contents: FolderContents, summary: Mapping[str, Any], report_html: str
) -> Iterator[Path]:
    """Yield a staging folder for the other files. It then replaces `folder` atomically."""
    try:
        with replacing(folder) as staging:
            yield staging
            (staging / SUMMARY).write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
            (staging / "report.html").write_text(report_html, encoding="utf-8", errors="replace")
    except OSError as error:
        label = CONTENTS_LABELS[contents]()
        raise RepartoError(_NOT_WRITTEN(folder=folder, contents=label, cause=system_error(error))) from error


def summary_in(folder: Path) -> dict[str, Any]:
    """Return the folder's summary, which is empty if the file is missing or damaged."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
    except (OSError, ValueError):
        return {}
    return summary if isinstance(summary, dict) else {}
