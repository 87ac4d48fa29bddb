"""`save`: write a network in the format that a file's name or the caller asks for."""

import gzip
import itertools
import os
import warnings
from collections.abc import Iterable
from typing import IO, Any

from paretomap.formats.atomic import replacing
from paretomap.formats.bridges import as_network
from paretomap.formats.source import name_of
from paretomap.formats.writers.bif import spell_bif, write_bif
from paretomap.formats.writers.hugin import spell_hugin, write_hugin
from paretomap.formats.writers.spelling import Renaming
from paretomap.formats.writers.uai import spell_uai, write_uai
from paretomap.formats.writers.xml import spell_xdsl, spell_xmlbif, write_xdsl, write_xmlbif
from paretomap.model.errors import ModelError, ParetoMapError, ParetoMapWarning

Target = str | os.PathLike[str] | IO[bytes] | IO[str]

_WRITERS = {
    "bif": (spell_bif, write_bif),
    "xmlbif": (spell_xmlbif, write_xmlbif),
    "net": (spell_hugin, write_hugin),
    "xdsl": (spell_xdsl, write_xdsl),
    "uai": (spell_uai, write_uai),
}
_ALIASES = {"xml": "xmlbif", "bifxml": "xmlbif", "xbif": "xmlbif", "hugin": "net"}
_MOST_SHOWN = 3


def save(network: Any, path: Target, *, format: str | None = None) -> Renaming:
    """Write a network to a path or an open file, with every probability exact.

    `format` is "bif", "xmlbif", "net", "xdsl" or "uai"; by default the file's extension tells. A path that
    ends in ".gz" is compressed. A path is replaced only once the new file is whole. Names that the format
    cannot hold are changed: a warning says so, and the result lists every change.
    """
    renaming = write(network, path, format)
    if renaming:
        changes = list(itertools.islice(renaming.lines(), _MOST_SHOWN + 1))
        shown = ", ".join(changes[:_MOST_SHOWN]) + (", ..." if len(changes) > _MOST_SHOWN else "")
        message = f"{name_of(path)}: renamed what the format cannot hold ({shown}); save returns the list"
        warnings.warn(message, ParetoMapWarning, stacklevel=2)
    return renaming


def write(model: Any, target: Target, format: str | None) -> Renaming:
    """`save` without the warning."""
    network, name = as_network(model), name_of(target)
    format = _format_of(target, format)
    if format != "uai" and not network.is_bayesian:
        raise ModelError(f"{name}: {format} holds only Bayesian networks; save a Markov network as uai")
    spell, writer = _WRITERS[format]
    spelling = spell(network)
    try:
        _put(writer(network, spelling), target)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ParetoMapError(f"{name}: cannot write the file: {cause}") from None
    return spelling.renaming(network)


def _format_of(target: Target, format: str | None) -> str:
    path = os.fspath(target) if isinstance(target, os.PathLike) else getattr(target, "name", target)
    extension = str(path).lower().removesuffix(".gz").rpartition(".")[2]
    wanted = extension if format is None else str(format).lower().lstrip(".")
    wanted = _ALIASES.get(wanted, wanted)
    if wanted not in _WRITERS:
        fault = "unknown extension for writing" if format is None else f"cannot write {format!r}"
        raise ParetoMapError(f"{name_of(target)}: {fault}; the formats are {', '.join(_WRITERS)}")
    return wanted


def _put(pieces: Iterable[str], target: Any) -> None:
    encoded = (piece.encode() for piece in pieces)
    if not isinstance(target, str | os.PathLike):
        if not hasattr(target, "writelines"):
            raise ParetoMapError(f"expected a path or an open file, not a {type(target).__name__}")
        target.writelines(pieces if hasattr(target, "encoding") else encoded)
        return
    with replacing(os.path.expanduser(target)) as file:
        if os.fspath(target).lower().endswith(".gz"):
            # No name and no time in the header, so that the same network gives the same bytes.
            with gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:
                packed.writelines(encoded)
        else:
            file.writelines(encoded)
