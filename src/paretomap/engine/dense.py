"""Sweeps with one row for each key: belief updating (Eq. 2), and the join-tree bound on marginal MAP."""

import math
from typing import Any

from paretomap.compiled.kernels import helper, kernel
from paretomap.compiled.native import Record, address_of, at, ints_at, start_of
from paretomap.engine.arithmetic import fill, is_in_range, one, rescale, to_log
from paretomap.engine.layout import SUMS, TABLES, clear_strides, lay_out
from paretomap.engine.product import apply_shared, multiply_piece
from paretomap.engine.queue import HELP, OVER, advance
from paretomap.engine.records import RUNNING
from paretomap.engine.resources import floats, ints, release, reserve
from paretomap.engine.sharing import finish
from paretomap.model.flat import FlatModel, Floats, Ints


@kernel
def set_up(
    machines: Any, edges: Any, nodes: Any, separators: Ints, model: FlatModel, states: Ints, for_ranking: bool
) -> None:
    """Describe every message, and load the tables into the leaves."""
    machine = machines[0]
    for thread in range(len(machines)):
        own = machines[thread]
        own.sizes, own.states = address_of(start_of(model.sizes)), address_of(start_of(states))
        own.variables = len(states)
    if not clear_strides(machine):
        return
    for index in range(len(nodes)):
        edge, node = edges[index], nodes[index]
        edge.left, edge.right, edge.parent, edge.part = node.left, node.right, node.parent, node.part
        edge.decided, edge.choices, edge.has_choices = node.decided, node.choices, node.has_choices
        edge.fixed = not node.has_choices if for_ranking else node.exact
        variables = at(start_of(separators), node.start)
        edge.decided_variables = address_of(at(variables, node.count))
        for message in (edge.up, edge.down, edge.trial, edge.context):
            message.variables, message.key_count, message.count = (
                address_of(variables),
                node.key_count,
                node.count,
            )
            message.keys, message.dimension, message.lost = node.keys, node.dimension, -math.inf
        if node.left < 0:
            _load(machine, edge.up, model, node.factor)
            if machine.status != RUNNING:
                return


@helper
def _load(machine: Record, message: Record, model: FlatModel, factor: int) -> None:
    if factor < 0:
        make_ones(machine, message, message.keys)
        return
    if not make_dense(machine, message, message.keys):
        return
    values, strides, variables = floats(message.values), ints(machine.strides), ints_at(message.variables)
    stride = 1
    for i in range(model.scope_start[factor + 1] - 1, model.scope_start[factor] - 1, -1):
        strides[model.scopes[i]] = stride
        stride *= model.sizes[model.scopes[i]]
    # The block first holds where each entry comes from, and then the entry.
    offsets, listed = ints(message.values), 1
    offsets[0] = 0
    for i in range(message.count - 1, -1, -1):
        variable, j = variables[i], listed
        while j < listed * model.sizes[variable]:
            offsets[j] = offsets[j - listed] + strides[variable]
            j += 1
        listed, strides[variable] = j, 0
    table = at(start_of(model.tables), model.table_start[factor])
    for i in range(listed):
        values[i] = math.log2(table[offsets[i]]) if machine.logs else table[offsets[i]]
    rescale(machine, message)


@helper
def make_dense(machine: Record, message: Record, rows: int) -> bool:
    message.dense, message.rows, message.scale, message.extent = 1, rows, 0.0, 0.0
    return reserve(machine, message.values, rows * message.dimension)


@helper
def make_ones(machine: Record, message: Record, rows: int) -> None:
    if make_dense(machine, message, rows):
        fill(floats(message.values), one(machine), rows * message.dimension)


@helper
def sibling_of(edges: Any, index: int) -> Record:
    parent = edges[edges[index].parent]
    return edges[parent.left + parent.right - index]


@kernel
def sweep_dense(
    machines: Any,
    edges: Any,
    thread: int,
    queue: Ints,
    roots: Ints,
    upward: bool,
    sums: bool,
    all_edges: bool,
    totals: Floats,
) -> None:
    """One thread's share of a sweep. Going up, it leaves each part's log2 total in `totals`.

    Query variables are maximised, unless it `sums` them. Without `all_edges`, a sweep up frees each message
    once it is used, and a sweep down leaves out the fixed edges.
    """
    machine, index = machines[thread], OVER
    clear_strides(machine)
    while True:
        index = advance(machines, thread, edges, start_of(queue), roots, upward, index)
        if index == OVER:
            return
        if index == HELP:
            multiply_piece(machine, machines[machine.owner], machine.item)
            finish(machine, machines[machine.owner])
            continue
        edge = edges[index]
        if upward and edge.left >= 0:
            left, right = edges[edge.left], edges[edge.right]
            if edge.has_choices or not edge.up.rows:  # or else it is the same whether we sum or maximise
                _join(machine, left.up, right.up, edge.up, sums)
            for child in (left, right):
                if child.left >= 0 and not all_edges:
                    release(machine, child.up.values)
            if edge.parent < 0 and machine.status == RUNNING:
                totals[edge.part] = edge.up.scale + to_log(machine, floats(edge.up.values)[0])
        elif not upward and edge.parent < 0:
            make_ones(machine, edge.down, 1)
        elif not upward and (all_edges or not edge.fixed):
            _join(machine, edges[edge.parent].down, sibling_of(edges, index).up, edge.down, sums)


@helper
def _join(machine: Record, a: Record, b: Record, c: Record, sums: bool) -> None:
    is_ready = is_in_range(machine, a.extent + b.extent) and make_dense(machine, c, c.keys)
    if is_ready and lay_out(machine, machine.build, a, b, c, SUMS if sums else TABLES):
        apply_shared(machine, floats(a.values), floats(b.values), floats(c.values))
    if machine.status == RUNNING:
        c.scale = a.scale + b.scale
        rescale(machine, c)


@kernel
def state_totals(machines: Any, edges: Any, state_start: Ints, totals: Floats) -> None:
    """After both sweeps on all edges: log2 of the total of each query state, within its part.

    After sweeps that sum, these are the marginals; after ones that maximise, they are upper bounds.
    """
    machine = machines[0]
    for index in range(len(edges)):
        up, down = edges[index].up, edges[index].down
        if edges[index].left < 0 and up.count == up.key_count == 1:
            own = at(start_of(totals), state_start[ints_at(up.variables)[0]])
            for state in range(up.keys):
                inside, outside = floats(up.values)[state], floats(down.values)[state]
                own[state] = to_log(machine, inside) + to_log(machine, outside) + up.scale + down.scale
