"""The records that the kernels work on. Each is passed as one pointer, and owns its memory as blocks."""

from typing import Any

import numpy as np


def _record(whole: str = "", real: str = "", **nested: Any) -> np.dtype[Any]:
    fields = [(name, np.int64) for name in whole.split()] + [(name, np.float64) for name in real.split()]
    return np.dtype([*fields, *nested.items()], align=True)


BLOCK = _record("address size")

# A set of rows that crosses an edge. Its separator is `count` variables at the address `variables`, of which
# the first `key_count` make the key and the rest index a row's vector. The true values are 2**scale times
# those held. A `dense` message has one row for each key; any other lists in `first` where each key's rows
# begin. `origins` has three words for a row: the rows it was made from, and the choice made at the join.
# `looseness` is log2 of this edge's share of a policy's reach. The last join that made it leaves its `work`,
# the rows that it `thinned`, the `largest` set of a key, log2 of its `best` score and of what was `lost` so
# far.
MESSAGE = _record(
    "variables key_count count keys dimension dense rows work thinned largest filled",
    "scale extent looseness best lost",
    values=BLOCK,
    first=BLOCK,
    origins=BLOCK,
)

# A node of the planned tree. A `fixed` edge needs no more than its dense message, and a `complete` one no
# more than the set it has. `up` covers the tables below the edge and `down` the rest; `trial` and `context`
# are the same for one assignment.
EDGE = _record(
    "left right parent part factor decided_variables decided choices has_choices fixed complete stage row",
    up=MESSAGE,
    down=MESSAGE,
    trial=MESSAGE,
    context=MESSAGE,
)

# The joint states of some variables, with the offset of each in the operands A and B and in the result C.
GROUP = _record("size a b c", block=BLOCK)

# C[outer, inner] = max over `maxed` of the sum over `summed` of A B. As matrix products, `outer` is the
# batch, `inner` holds the variables of A alone and `columns` those of B alone.
PRODUCT = _record(
    "by_matrices a_step b_step", "cost", outer=GROUP, inner=GROUP, columns=GROUP, summed=GROUP, maxed=GROUP
)

_PRODUCTS = ("key_product", "build", "through_a", "through_b")
_SCRATCH = (
    "strides tile packed vectors transposed triples scores pairs ranks envelope staged kept rooms hints"
)

# One thread's limits and scratch space. With `logs` set, every value is held as its log2. All threads count
# their memory in the word at `ledger`. `poll(watch)` asks Python whether to stop. `job` is work that other
# threads may help with, and the record of its kind says what; there a row is named by its address, and its
# entries are its `size`.
MACHINE = _record(
    "status logs sizes states variables ledger limit poll watch dgemm work is_waiting"
    " ticket owner item candidates thinned",
    "best level allowed lost",
    job=_record("posted claimed finished first kind"),
    help=_record("work"),  # that other threads have done for this one
    multiplying=_record("a b c pieces"),
    scoring=_record("product x y z scores x_size y_size z_size ny nz pairs step tile over_z by_blas"),
    staging=_record(
        "a b a_size b_size a_rows dimension order count step rows kept cap rivals compares", "reach"
    ),
    **dict.fromkeys(_PRODUCTS, PRODUCT),
    **dict.fromkeys(_SCRATCH.split(), BLOCK),
)
MULTIPLYING, SCORING, STAGING = range(3)
RUNNING, EXPIRED, OUT_OF_MEMORY, UNDERFLOW = range(4)

# How a sweep thins its sets: see `thinning` and `nearness`. A lattice shares its `allowance` among its
# `joins`.
POLICY = _record("rule cap rivals joins", "tolerance lenience reach level allowance")
DROP, MERGE, GEOMETRIC, UNIFORM = range(4)

# One independent part of the problem, in log2. Rows that score at most `threshold` are discarded. `lost` is
# the most that the last sweep's thinning may have cost, `found` the best assignment that it brought to the
# root, `lowest` its least bound on any edge, and `total` the sum over all assignments.
PART = _record("", "value bound threshold lost found lowest total")


def block_offsets(record: np.dtype[Any]) -> list[int]:
    """Where each block lies in a record, in words."""
    if record == BLOCK:
        return [0]
    fields = (record.fields or {}).values()
    return [field[1] // 8 + inner for field in fields for inner in block_offsets(field[0])]
