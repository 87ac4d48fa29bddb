"""A stable sort that allocates nothing."""

from paretomap.compiled.kernels import helper
from paretomap.compiled.native import Pointer, call

_LONG = (1 << 20) - 1
_RUN = 8


@helper
def sort_descending(
    items: Pointer, count: int, scores: Pointer, spare: Pointer, poll: int, watch: int
) -> Pointer:
    """Order `items` by `scores[item]`, highest first. The result is in `items` or `spare`: use the return.

    Unless `poll` is 0, a long sort calls it on `watch` now and then, and gives up if that says so.
    """
    for i in range(1, count):
        item, j = items[i], i
        while j % _RUN and scores[items[j - 1]] < scores[item]:
            items[j] = items[j - 1]
            j -= 1
        items[j] = item
        if i & _LONG == _LONG and poll and call(poll, watch):
            return items
    run = _RUN
    while run < count:
        for start in range(0, count, 2 * run):
            middle, end = min(start + run, count), min(start + 2 * run, count)
            left, right = start, middle
            for i in range(start, end):
                if right == end or (left < middle and scores[items[left]] >= scores[items[right]]):
                    spare[i] = items[left]
                    left += 1
                else:
                    spare[i] = items[right]
                    right += 1
                if i & _LONG == _LONG and poll and call(poll, watch):
                    return items
        items, spare = spare, items
        run *= 2
    return items
