"""A study's folder, in which finished runs are kept by their keys."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..errors import InputError, flag
from ..files import Role, parse_json, write_atomically
from .records import STUDY_FORMAT, Record
from .tasks import Outcome


class StudyFolder:
    """study.json, results.csv, report.html, and runs/KEY.json with the engine's runs/KEY.err."""

    def __init__(self, path: Path) -> None:
        self.summary, self.table, self.report = (
            path / name for name in ("study.json", "results.csv", "report.html")
        )
        self.charts = path / "runs" / "charts.json"
        self._runs = path / "runs"
        read_json(self.summary)

    def files_written(self, keys: Iterable[str]) -> list[Role]:
        """Return what a study of these runs may write, for `protect_inputs`."""
        records = [self.charts, *(self._runs / f"{key}{end}" for key in keys for end in (".json", ".err"))]
        return [
            (self.summary, "the study's summary"),
            (self.table, "the table of results"),
            (self.report, "the report"),
            *((path, "a record of the study") for path in records),
        ]

    def log(self, key: str) -> Path:
        return self._runs / f"{key}.err"

    def load(self, key: str) -> Record | None:
        """Return a run's record, or None if it is missing or damaged."""
        stored = read_json(self._runs / f"{key}.json")
        if stored is None:
            return None
        import cattrs

        try:
            return cattrs.structure(stored, Record)
        except cattrs.BaseValidationError:
            return None

    def store(self, key: str, outcome: Outcome) -> None:
        """Keep a run. Of a failed one only the error file is kept, so that it runs again."""
        if outcome.log:
            write_atomically(self.log(key), outcome.log)
        if outcome.record:
            write_atomically(self._runs / f"{key}.json", json.dumps(asdict(outcome.record)))


def read_json(path: Path) -> dict[str, Any] | None:
    """Read one of a study's files, or return None if it is missing or damaged. A newer format is refused."""
    try:
        content = parse_json(path.read_bytes(), path)
    except (OSError, ValueError):
        return None
    if not isinstance(content, dict) or not isinstance(content.get("format"), int):
        return None
    if content["format"] > STUDY_FORMAT:
        raise InputError(
            f"{path}: this study has format {content['format']}, and this release reads format "
            f"{STUDY_FORMAT}. Upgrade ep-convection, or choose another folder with {flag('-d')}."
        )
    return content
