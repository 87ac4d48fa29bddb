"""Names as people type them, turned into indices."""

import difflib
import unicodedata
from collections.abc import Hashable, Sequence

from paretomap.model.errors import QueryError

_MOST_LISTED = 12


def fold(name: object) -> str:
    """The name without the differences that a reader would not see: case, spaces, Unicode form."""
    return "".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def listing(names: Sequence[object]) -> str:
    shown = ", ".join(repr(name) for name in names[:_MOST_LISTED])
    return shown + (f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else "")


def find_loosely(typed: object, names: Sequence[Hashable], kind: str, owner: str = "") -> int:
    """Index of the one name that `typed` can mean, where it equals none of them exactly."""
    for spell in (str, fold):
        wanted = spell(typed)
        matches = [i for i, name in enumerate(names) if spell(name) == wanted]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise QueryError(f"ambiguous {kind} {typed!r}{owner}: {listing([names[i] for i in matches])}")
    folded = {fold(name): name for name in names}
    nearest = difflib.get_close_matches(fold(typed), folded, n=1, cutoff=0.5)
    message = f"unknown {kind} {typed!r}{owner}"
    if owner or not nearest:
        message += f" (the {kind}s are {listing(names)})"
    raise QueryError(message + (f"; did you mean {folded[nearest[0]]!r}?" if nearest else ""))
