"""From messages to an assignment, held in `machine.states`, and from that to its exact value."""

import math
from typing import Any

from paretomap.compiled.kernels import helper, kernel
from paretomap.compiled.native import Pointer, Record, at, ints_at
from paretomap.engine.arithmetic import dot, is_in_range, rescale, to_log
from paretomap.engine.dense import make_dense, make_ones
from paretomap.engine.layout import VECTORS, lay_out
from paretomap.engine.product import apply
from paretomap.engine.records import RUNNING
from paretomap.engine.resources import floats, ints, reserve
from paretomap.model.flat import Floats, Ints

# Where the choices come from, on edges that are not fixed.
GREEDY, TRACED, GIVEN = range(3)


@kernel
def decode(machines: Any, edges: Any, roots: Ints, source: int, row: int, values: Floats) -> None:
    """Assign the query variables under each root, and leave the exact log2 value of its part in `values`.

    GREEDY needs the dense sweep up. It makes each choice in the light of those before it, with the bound in
    place of those to come. TRACED follows the back-pointers from this row of each root. GIVEN keeps the
    states that are there. Under a fixed edge the dense messages always give the best choices.
    """
    machine = machines[0]
    for index in roots:
        root = edges[index]
        root.row = row
        make_ones(machine, root.context, 1)
        while index >= 0 and machine.status == RUNNING:
            edge = edges[index]
            left, right = edges[edge.left], edges[edge.right]
            if edge.stage == 0 and (edge.fixed or source == GREEDY):
                _choose(machine, edge, left.up, right.up)
            elif edge.stage == 0 and source == TRACED:
                origin = at(ints(edge.up.origins), 3 * edge.row)
                left.row, right.row = origin[0], origin[1]
                _set_choice(machine, edge, origin[2])
            edge.stage += 1
            if edge.stage == 1 and left.has_choices:
                index = edge.left
                if source == GREEDY and not left.fixed:
                    _combine(machine, edge.context, right.up, left.context)
            elif edge.stage == 2 and right.has_choices:
                index = edge.right
                if source == GREEDY and not right.fixed:
                    _combine(machine, edge.context, _exact(left), right.context)
            elif edge.stage == 3:
                index, edge.stage = edge.parent, 0
                if not edge.fixed:
                    _combine(machine, _exact(left), _exact(right), edge.trial)
        while index >= 0:  # cut short
            index, edges[index].stage = edges[index].parent, 0
        if machine.status != RUNNING:
            return
        values[root.part] = _exact(root).scale + to_log(machine, floats(_exact(root).values)[0])


@helper
def _exact(edge: Record) -> Record:
    return edge.up if edge.fixed else edge.trial


@helper
def _row(machine: Record, message: Record) -> Pointer:
    """The row of a dense message for the present states; a message of one row has that row alone."""
    states, sizes, variables, key = (
        ints_at(machine.states),
        ints_at(machine.sizes),
        ints_at(message.variables),
        0,
    )
    for i in range(message.key_count if message.rows > 1 else 0):
        key = key * sizes[variables[i]] + states[variables[i]]
    return at(floats(message.values), key * message.dimension)


@helper
def _set_choice(machine: Record, edge: Record, choice: int) -> None:
    states, sizes, variables = (
        ints_at(machine.states),
        ints_at(machine.sizes),
        ints_at(edge.decided_variables),
    )
    for i in range(edge.decided - 1, -1, -1):
        choice, states[variables[i]] = divmod(choice, sizes[variables[i]])


@helper
def _choose(machine: Record, edge: Record, left: Record, right: Record) -> None:
    dimension = edge.up.dimension
    if edge.decided == 0 or not reserve(machine, machine.vectors, dimension):
        return
    if not is_in_range(machine, left.extent + right.extent + (edge.context.extent if dimension > 1 else 0.0)):
        return
    if not lay_out(machine, machine.build, left, right, edge.up, VECTORS):
        return
    vector, best, best_score = floats(machine.vectors), 0, -math.inf
    for choice in range(edge.choices):
        _set_choice(machine, edge, choice)
        apply(machine, machine.build, _row(machine, left), _row(machine, right), vector)
        score = vector[0] if dimension == 1 else dot(machine, vector, floats(edge.context.values), dimension)
        if score > best_score:
            best, best_score = choice, score
    _set_choice(machine, edge, best)


@helper
def _combine(machine: Record, a: Record, b: Record, c: Record) -> None:
    is_ready = is_in_range(machine, a.extent + b.extent) and make_dense(machine, c, 1)
    if is_ready and lay_out(machine, machine.build, a, b, c, VECTORS):
        apply(machine, machine.build, _row(machine, a), _row(machine, b), floats(c.values))
        c.scale = a.scale + b.scale
        if machine.status == RUNNING:
            rescale(machine, c)
