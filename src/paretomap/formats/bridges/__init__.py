"""Networks of other libraries. Neither library is imported until a user asks for one of its networks."""

import importlib
import os
from types import ModuleType

from paretomap.model.errors import ModelError, ParetoMapError
from paretomap.model.network import Network


def as_network(model: object) -> Network:
    """Our network as it is, or a pgmpy or pyAgrum network converted with its own names."""
    if isinstance(model, Network):
        return model
    libraries = {kind.__module__.partition(".")[0].lower() for kind in type(model).__mro__}
    if "pgmpy" in libraries:
        from paretomap.formats.bridges.pgmpy import from_pgmpy

        return from_pgmpy(model)
    if "pyagrum" in libraries:
        from paretomap.formats.bridges.pyagrum import from_pyagrum

        return from_pyagrum(model)
    hint = "; read a file with paretomap.load" if isinstance(model, str | os.PathLike) else ""
    raise ModelError(f"expected a paretomap, pgmpy or pyAgrum network, not a {type(model).__name__}{hint}")


def is_a(model: object, *class_names: str) -> bool:
    """`isinstance` by name: the libraries move their classes between releases."""
    return any(kind.__name__ in class_names for kind in type(model).__mro__)


def library(module: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        extra = module.partition(".")[0]
        raise ParetoMapError(f"{error}: install paretomap with its extra {extra!r}") from None
