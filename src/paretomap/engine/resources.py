"""Memory and time inside the kernels. One that runs out of either sets the machine's status and returns."""

from typing import Any

from paretomap.compiled.kernels import helper, kernel
from paretomap.compiled.native import (
    Pointer,
    Record,
    call,
    fetch_add,
    floats_at,
    free,
    ints_at,
    prefer_huge_pages,
    reallocate,
)
from paretomap.engine.records import EXPIRED, OUT_OF_MEMORY, RUNNING
from paretomap.model.flat import Ints

_HUGE_WORDS = 1 << 19
_WORK_BETWEEN_POLLS = 3_000_000  # a few milliseconds


@helper
def reserve(machine: Record, block: Record, words: int) -> bool:
    """Make the block this large, keeping what it holds, unless that would pass the memory limit."""
    return words <= block.size or _resize(machine, block, words)


@helper
def extend(machine: Record, block: Record, words: int) -> bool:
    """`reserve`, for a block that grows by small steps."""
    return words <= block.size or _resize(machine, block, words + words // 2)


@helper
def _resize(machine: Record, block: Record, words: int) -> bool:
    growth, ledger = words - block.size, ints_at(machine.ledger)
    address = (
        reallocate(block.address, 8 * words) if fetch_add(ledger, growth) + growth <= machine.limit else 0
    )
    if address == 0:
        fetch_add(ledger, -growth)
        machine.status = OUT_OF_MEMORY
        return False
    if words >= _HUGE_WORDS:
        prefer_huge_pages(address, 8 * words)
    block.address, block.size = address, words
    return True


@helper
def release(machine: Record, block: Record) -> None:
    free(block.address)
    fetch_add(ints_at(machine.ledger), -block.size)
    block.address = block.size = 0


@kernel
def release_all(words: Ints, stride: int, offsets: Ints) -> None:
    """Free the blocks at these offsets in every record of an array that is viewed as words."""
    for start in range(0, len(words), stride):
        for offset in offsets:
            if words[start + offset]:
                free(words[start + offset])
                words[start + offset] = words[start + offset + 1] = 0


@helper
def floats(block: Record) -> Pointer:
    return floats_at(block.address)


@helper
def ints(block: Record) -> Pointer:
    return ints_at(block.address)


@helper
def spend(machine: Record, work: Any) -> bool:
    """Count work done, and say whether to go on. Now and then it asks Python, which also lets Ctrl-C in."""
    before = machine.work
    machine.work += work
    if before // _WORK_BETWEEN_POLLS != machine.work // _WORK_BETWEEN_POLLS and call(
        machine.poll, machine.watch
    ):
        machine.status = EXPIRED
    return bool(machine.status == RUNNING)
