"""A Bayesian network as a reader collects it, with the checks that every format shares."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from paretomap.formats.document import Document, Place, quote
from paretomap.model.checks import MOST_AXES, ROUNDING, checked_table
from paretomap.model.errors import ModelError
from paretomap.model.flat import Flags, Floats
from paretomap.model.names import fold, listing
from paretomap.model.network import Network

# Tools that store 32-bit floats and find a row's last entry by subtraction can miss 0 by this much.
_SINGLE_PRECISION = 5e-7


class Draft:
    """Declare every variable, then open a `Family` for each and fill it."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.name = ""
        self.states: dict[str, dict[str, int]] = {}
        self.places: dict[str, Place] = {}
        self.parents: dict[str, Sequence[str]] = {}
        self.tables: dict[str, Floats] = {}
        self._state_count = self._entry_count = 0
        self._folded: dict[str, str | None] = {}
        self._folded_states: dict[str, dict[str, str | None]] = {}

    def declare(self, name: str, states: Sequence[str], place: Place, count: int | None = None) -> None:
        """`count` is the number of states that the file announces, if it does."""
        place = place.about(name)
        if name in self.states:
            raise place.error("it is declared twice")
        self._state_count += max(len(states), count or 0)
        place.check_limit("states", self._state_count, "states")
        place.check_limit("variables", len(self.states) + 1, "variables")
        if not states:
            raise place.error("it has no states")
        if count not in (None, len(states)):
            place.warn(f"it declares {count} states but lists {len(states)}; the list is used")
        self.states[name] = {state: i for i, state in enumerate(states)}
        if len(self.states[name]) < len(states):
            raise place.error(f"it has the state {quote(Counter(states).most_common(1)[0][0])} twice")
        self.places[name] = place

    def numbered_states(self, count: int, place: Place) -> list[str]:
        """Names for states that have none."""
        place.check_limit("states", self._state_count + count, "states")
        return [str(i) for i in range(count)]

    def told_apart(self, labels: list[str], place: Place) -> list[str]:
        """Distinct names, for formats whose tables go by position and whose labels may repeat or be empty."""
        counts = Counter(labels)
        if len(counts) == len(labels) and "" not in counts:
            return labels
        if not any(labels):
            return self.numbered_states(len(labels), place)
        place.warn("some of its states have the same name, or none; their positions are added")
        return [name if name and counts[name] == 1 else f"{name}#{i}" for i, name in enumerate(labels)]

    def spelling(self, name: str) -> str:
        """The declared variable that a name differs from only in case or spaces; else the name itself."""
        if name in self.states:
            return name
        if not self._folded:
            self._folded = _by_folded_name(self.states)
        return self._folded.get(fold(name)) or name

    def state_index(self, variable: str, state: str, place: Place) -> int:
        states = self.states[variable]
        if state in states:
            return states[state]
        if variable not in self._folded_states:
            self._folded_states[variable] = _by_folded_name(states)
        meant = self._folded_states[variable].get(fold(state))
        if meant is None:
            raise place.error(f"{quote(state)} is not a state of {quote(variable)} ({listing(list(states))})")
        return states[meant]

    def family(self, child: str, parents: Sequence[str], place: Place) -> "Family":
        child, parents = self.spelling(child), [self.spelling(parent) for parent in parents]
        place = place.about(child)
        if child not in self.states:
            raise place.error("it has a table but is never declared")
        if child in self.parents:
            raise place.error("it has two tables")
        for parent in parents:
            if parent not in self.states:
                raise place.error(f"its parent {quote(parent)} is never declared")
        if child in parents:
            raise place.error("it is its own parent, which is a cycle")
        if len(set(parents)) < len(parents):
            raise place.error(f"it has the parent {quote(Counter(parents).most_common(1)[0][0])} twice")
        shape = tuple(len(self.states[variable]) for variable in (*parents, child))
        self._entry_count += table_size(shape, self._entry_count, place)
        self.parents[child] = parents
        return Family(self, child, shape, place)

    def network(self) -> Network:
        for name, place in self.places.items():
            if name not in self.tables:
                raise place.error("it has no table; is the file cut off?")
        try:
            return Network.bayesian(self.states, self.tables, self.parents, name=self.name)
        except ModelError as error:
            raise self.document.error(str(error)) from None


def table_size(shape: Sequence[int], earlier: int, place: Place) -> int:
    """The entries of a table, which must fit the limit together with those of earlier tables."""
    size = math.prod(shape[: MOST_AXES + 1])
    place.check_limit("entries", earlier + size, "table entries")
    if len(shape) > MOST_AXES:
        raise place.error(f"its table has {len(shape)} variables, over the limit of {MOST_AXES}")
    return size


class Family:
    """A variable's table: a row for each combination of its parents' states, the last parent fastest."""

    def __init__(self, draft: Draft, child: str, shape: tuple[int, ...], place: Place) -> None:
        self.draft, self.child, self.shape, self.place = draft, child, shape, place
        self.parents = draft.parents[child]
        self.height, self.width = math.prod(shape[:-1]), shape[-1]

    def rows_of(self, values: Floats) -> Floats:
        if values.size != self.height * self.width:
            raise self.place.error(
                f"its table has {values.size} entries, but needs {self.height * self.width} "
                f"({self.height} x {self.width})"
            )
        return values.reshape(self.height, self.width)

    def rows_in_either_order(self, values: Floats, *, child_slowest: bool) -> Floats:
        """Writers of BIF and XMLBIF mix up the two orders. The sums betray one that did."""
        rows, other = self.rows_of(values), values.reshape(self.width, self.height).T
        if child_slowest:
            rows, other = other, rows
        if _sum_to_one(rows) or not _sum_to_one(other):
            return rows
        pace = "fastest" if child_slowest else "slowest"
        self.place.warn(f"its table sums to 1 only with the child running {pace}, and is read so")
        return other

    def fill(self, values: Floats) -> None:
        rows = self.rows_of(values)
        if not (_sum_to_one(rows) and rows.min() >= 0):
            rows = self._mended(rows)
        self.draft.tables[self.child] = rows.reshape(self.shape)

    def fill_uniformly(self) -> None:
        """What Hugin and Netica do with a node that was drawn but given no numbers."""
        self.place.warn("it has no probabilities, and is taken as uniform")
        self.fill(np.full(self.height * self.width, 1 / self.width))

    def spread_evenly(self, rows: Floats, blank: Flags, fault: str) -> None:
        """Make the flagged rows uniform."""
        if blank.any():
            self.place.warn(
                f"{self.describe_row(int(blank.argmax()))} {fault}; such rows are taken as uniform"
            )
            rows[blank] = 1 / self.width

    def fill_with_outcomes(self, outcomes: Sequence[int]) -> None:
        """A deterministic variable, from its state in each row; -1 where that is undefined."""
        self.check_outcomes(len(outcomes))
        rows = np.zeros((self.height, self.width))
        rows[np.arange(self.height), outcomes] = 1.0
        self.spread_evenly(rows, np.less(outcomes, 0), "is undefined")
        self.fill(rows)

    def assemble(self, indices: Sequence[int], given: Floats, rest: Floats | None) -> Floats:
        """The rows, from some that are given by index and a default for the rest."""
        present = np.zeros(self.height, np.bool_)
        present[indices] = True
        if np.count_nonzero(present) < len(indices):
            twice = Counter(indices).most_common(1)[0][0]
            raise self.place.error(f"{self.describe_row(twice)} is given twice")
        rows = np.empty((self.height, self.width))
        if rest is not None:
            rows[:] = rest
        elif len(indices) < self.height:
            raise self.place.error(f"{self.describe_row(int(present.argmin()))} is missing")
        rows[indices] = given.reshape(-1, self.width)
        return rows

    def check_row(self, length: int, place: Place) -> None:
        if length != self.width:
            raise place.error(f"a row has {length} entries, but the variable has {self.width} states")

    def check_outcomes(self, count: int) -> None:
        if count != self.height:
            raise self.place.error(f"it lists {count} resulting states, but needs {self.height}")

    def check_key(self, length: int, place: Place) -> None:
        if length != len(self.parents):
            raise place.error(f"a row names {length} states, but there are {len(self.parents)} parents")

    def row_index(self, key: Sequence[str], place: Place) -> int:
        self.check_key(len(key), place)
        index = 0
        for parent, size, state in zip(self.parents, self.shape, key, strict=False):
            index = index * size + self.draft.state_index(parent, state, place)
        return index

    def describe_row(self, index: int) -> str:
        if not self.parents:
            return "its distribution"
        key = zip(self.parents, np.unravel_index(index, self.shape[:-1]), strict=True)
        return f"the row for {listing([list(self.draft.states[parent])[i] for parent, i in key])}"

    def _mended(self, rows: Floats) -> Floats:
        specks = (rows < 0) & (rows >= -_SINGLE_PRECISION)
        if specks.any():
            self.place.warn(f"its table holds {rows[specks].min():.3g}, a rounding error that is read as 0")
            rows = np.where(specks, 0.0, rows)
        try:
            checked_table(rows, rows.shape, "its table")
        except ModelError as error:
            raise self.place.error(str(error)) from None
        if _sum_to_one(rows):
            return rows
        sums = rows.sum(axis=1)
        worst = int(sums.argmin() if sums.min() == 0 else np.abs(sums - 1).argmax())
        fault = f"{self.describe_row(worst)} sums to {sums[worst]:.6g}, not 1"
        if not 0 < sums[worst] < math.inf:
            raise self.place.error(fault)
        self.place.warn(f"{fault}; such rows are rescaled")
        scaled: Floats = rows / sums[:, None]
        return scaled


def _by_folded_name(names: Iterable[str]) -> dict[str, str | None]:
    """None marks a spelling that could mean several."""
    folded: dict[str, str | None] = {}
    for name in names:
        key = fold(name)
        folded[key] = None if key in folded else name
    return folded


def _sum_to_one(rows: Floats) -> bool:
    return bool(np.abs(rows.sum(axis=1) - 1).max() <= ROUNDING)
