"""Cells as people and spreadsheets write them, turned into the index of a state."""

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal

from paretomap.model.names import fold
from paretomap.model.network import Name

MISSING = -1
UNKNOWN = -2

# After folding. "." is how SAS and Stata write a gap, and "*" how Netica and GeNIe do.
_GAPS = frozenset({"", "?", "*", ".", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"})
# A comma before exactly three digits may as well separate thousands, so that is no number.
NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*|,(?!\d{3}$)\d+)?|\.\d+)(?:[eE][-+]?\d{1,4})?", re.ASCII)
_MOST_SPELLINGS = 256


def as_text(cell: object) -> str:
    """A typed cell as a spreadsheet shows it. None and NaN are empty."""
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace")
    return "" if cell is None or (isinstance(cell, float) and cell != cell) else str(cell)


def plain(name: object) -> str:
    """The folded name, without the apostrophe that keeps a spreadsheet from running it."""
    return fold(name).replace("\N{MINUS SIGN}", "-").removeprefix("'")


def number(name: object) -> Decimal | None:
    text = plain(name)
    text = {"true": "1", "false": "0"}.get(text, text)
    return Decimal(text.replace(",", ".")) if NUMBER.fullmatch(text) else None


class Spellings:
    """Finds a name by the strictest of several spellings under which anything matches."""

    def __init__(self, names: Sequence[Name], spellings: Iterable[Callable[[object], Hashable]]) -> None:
        self._levels: list[tuple[Callable[[object], Hashable], dict[Hashable, list[int]]]] = []
        for spell in spellings:
            indices: dict[Hashable, list[int]] = {}
            for index, name in enumerate(names):
                indices.setdefault(spell(name), []).append(index)
            indices.pop(None, None)
            self._levels.append((spell, indices))

    def matches(self, text: str) -> list[int]:
        for spell, indices in self._levels:
            if found := indices.get(spell(text)):
                return found
        return []


def trimmed(name: object) -> str:
    return str(name).strip()


class StateCodes(dict[object, int]):
    """Maps a cell's text to a state's index, MISSING or UNKNOWN. A state wins over a mark for a gap."""

    def __init__(self, states: Sequence[Name]) -> None:
        self.spellings = Spellings(states, (str, trimmed, fold, plain, number))
        self._room = len(states) + _MOST_SPELLINGS

    def __missing__(self, text: object) -> int:
        if not isinstance(text, str):  # kept only as text, since 1, 1.0 and True are one key
            return self[as_text(text)]
        matches = self.spellings.matches(text) if text.strip() else []
        if len(matches) == 1:
            code = matches[0]
        else:
            code = MISSING if not matches and fold(text) in _GAPS else UNKNOWN
        if len(self) >= self._room:
            self.clear()
        self[text] = code
        return code

    def of(self, cells: Sequence[object]) -> list[int]:
        try:
            return list(map(self.__getitem__, cells))
        except TypeError:  # a cell is a list or the like
            return [self[as_text(cell)] for cell in cells]
