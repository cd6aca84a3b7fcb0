"""Putting tags into a user's eppy ``IDF`` object."""

from collections import Counter
from typing import Any

from ...errors import InputError
from ..model.document import Document, IdfDocument


def update_eppy(model: Any, before: Document, after: Document) -> None:
    """Make the changes between two texts of an eppy model in that model. Other objects stay untouched."""
    old, new = _objects(before), _objects(after)
    added, removed = Counter(new) - Counter(old), Counter(old) - Counter(new)
    for kind, *_ in added:
        if kind not in model.idfobjects:
            raise InputError(
                f"{before.path}: its IDD has no {kind}, which holds the tags. Use that of 8.0 or later."
            )
    # `before` lists the objects in this order.
    items = [item for objects in model.idfobjects.values() for item in objects]
    for item, values in zip(items, old, strict=True):
        if removed[values]:
            removed[values] -= 1
            model.removeidfobject(item)
    # A tag spells its surface as the object does, garbled or not, so that the two still match once saved.
    spelt = {values[1]: item.obj[1] for item, values in zip(items, old, strict=True) if len(values) > 1}
    for kind, name, *fields in added.elements():
        role, space, subject = name.partition(" ")
        name = f"{role}{space}{spelt.get(subject, subject)}" if not subject.isascii() else name
        model.newidfobject(kind, defaultvalues=False).obj[1:] = [name, *fields]


def _objects(document: Document) -> list[tuple[str, ...]]:
    assert isinstance(document, IdfDocument)
    return [(statement.type.upper(), *statement.values()) for statement in document.statements]
