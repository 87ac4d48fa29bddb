"""`load`: tell a file's format by its content, and read it."""

import re

import numpy as np

from paretomap.formats.limits import Limits
from paretomap.formats.readers.bif import read_bif
from paretomap.formats.readers.uai import read_uai
from paretomap.formats.source import Source, read_document
from paretomap.model.network import Network


def load(source: Source, *, encoding: str | None = None, limits: Limits | None = None) -> Network:
    """Read a network from a path or an open file, plain or gzipped."""
    document = read_document(source, encoding, limits)
    is_uai = re.match(r"(?:\s++|#[^\n]*+)*+(?:BAYES|MARKOV)\s", document.text)
    with np.errstate(all="ignore"):
        network = (read_uai if is_uai else read_bif)(document)
    document.issue_warnings(stacklevel=2)
    return network
