"""``--upgrade``: choosing the target version, saving the upgraded model, and recording both."""

from pathlib import Path

from ...errors import InputError, flag
from ...files import sha256
from ..engines.finding import bundled_engine, dotted, find_engine
from ..model.document import DerivedModel, Document, check_preprocessed, parse_model


class Upgraded(DerivedModel):
    """A model that was carried to a newer version."""

    role, key = "the upgraded model", "upgrade"

    @property
    def from_version(self) -> str:
        """Such as "9.4"."""
        return str(self.facts["from_version"])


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
    data, changes = upgrade_model(document, engine.number)
    old, new = dotted(document.version), dotted(engine.number)
    facts = {"from_version": old, "to_version": new, "changes": changes}
    path = out / f"{Upgraded.stem(label)}-upgraded-{new}{document.suffix}"
    return parse_model(document.path, data), Upgraded(data, path, document.path, sha256(document.data), facts)
