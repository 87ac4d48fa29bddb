"""BIF in the plain dialect that pgmpy, pyAgrum and bnlearn share. It has no quotes, so odd names change."""

import itertools
import re
from collections.abc import Iterator

from paretomap.formats.writers.spelling import Spelling, identifier_rule, spell
from paretomap.formats.writers.tables import parents_of, rows_of
from paretomap.model.network import Network

_KEYWORDS = "network variable probability property type discrete table default"
# A name may begin with digits if it cannot be taken for a number such as 1e5.
_WORD = r"[A-Za-z_][\w.-]*|\d+[A-DF-Za-df-z_]\w*"
_VARIABLE = identifier_rule(_WORD, "x", _KEYWORDS)
_STATE = identifier_rule(rf"{_WORD}|-?\d+", "s", _KEYWORDS)
_TITLE = identifier_rule(r"[A-Za-z_][\w-]*", "x", _KEYWORDS)


def spell_bif(network: Network) -> Spelling:
    return spell(network, _VARIABLE, _STATE)


def write_bif(network: Network, spelling: Spelling) -> Iterator[str]:
    names, states = spelling
    # pgmpy takes these two words for the start of a block, even inside the network's name.
    title = re.sub("variable|probability", lambda word: word[0].title(), _TITLE(network.name or "unknown"))
    yield f"network {title} {{\n}}\n"
    for name, own in zip(names, states, strict=True):
        yield f"variable {name} {{\n  type discrete [ {len(own)} ] {{ {', '.join(own)} }};\n}}\n"
    for variable, name in enumerate(names):
        parents, rows = parents_of(network, variable), rows_of(network, variable, ", ")
        if parents:
            yield f"probability ( {name} | {', '.join(names[parent] for parent in parents)} ) {{\n"
            keys = itertools.product(*(states[parent] for parent in parents))
            yield from (f"  ({', '.join(key)}) {row};\n" for key, row in zip(keys, rows, strict=True))
        else:
            yield f"probability ( {name} ) {{\n  table {next(rows)};\n"
        yield "}\n"
