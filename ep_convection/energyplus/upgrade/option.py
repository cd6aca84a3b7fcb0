"""``--upgrade``: choosing the target version, saving the upgraded model, and recording both."""

from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from ...errors import InputError, flag
from ...files import Role, sha256, write_derived_model
from ..engines.finding import bundled_engine, find_engine
from ..model.document import Document, check_preprocessed, parse_model


@dataclass(frozen=True)
class Upgraded:
    """A model that was carried to a newer version."""

    data: bytes = field(repr=False)
    #: Its place in the output folder.
    path: Path
    original: Path
    original_sha256: str
    #: Such as "9.4".
    from_version: str
    to_version: str
    #: What the rules know to have changed in meaning.
    changes: tuple[str, ...]

    @property
    def files_written(self) -> list[Role]:
        """The file that `write` would write, for `protect_inputs`. None is written if it is up to date."""
        there = self.path.is_file() and self.path.read_bytes() == self.data
        return [] if there else [(self.path, "the upgraded model")]

    def write(self) -> None:
        if self.files_written:
            write_derived_model(self.path, self.data, self.original)

    def describe(self) -> dict[str, Any]:
        return {
            "from_version": self.from_version,
            "to_version": self.to_version,
            "changes": list(self.changes),
            "path": str(self.path.absolute()),
            "sha256": sha256(self.data),
        }

    def noted_in(self, provenance: dict[str, Any]) -> dict[str, Any]:
        """Return the provenance of a run of this model, with the original as its "model"."""
        model = {**provenance["model"], "sha256": self.original_sha256}
        return {**provenance, "model": model, "upgrade": self.describe()}


def carry_forward(
    document: Document, installation: Path | None, out: Path, label: str
) -> tuple[Document, Upgraded | None]:
    """Return the model for the bundled engine, or for the one in `installation`, and its upgrade, if any.

    The new document keeps the original's path, so its companions are found beside that. `label` is the
    model's name, with as many folders as tell it from others that go to the output folder `out`.
    """
    engine = bundled_engine(installation)
    if document.version == engine.number or "version" not in document.types:
        return document, None
    if document.version > engine.number:
        try:
            find_engine(document.path, document.version, installation)
        except InputError as error:
            raise InputError(
                f"{error}\n{flag('--upgrade')} cannot help: the model is newer than "
                f"EnergyPlus {engine.version}."
            ) from None
        return document, None
    from .models import upgrade_model

    if document.unfinished:
        raise InputError(document.unfinished)
    check_preprocessed(document)
    done = upgrade_model(document, engine.number)
    stem = "-".join(PurePosixPath(label.replace(":", "").lstrip("/")).with_suffix("").parts)
    path = out / f"{stem}-upgraded-{done.to_version}{document.suffix}"
    return parse_model(document.path, done.data), Upgraded(
        done.data,
        path,
        document.path,
        sha256(document.data),
        done.from_version,
        done.to_version,
        tuple(done.changes),
    )
