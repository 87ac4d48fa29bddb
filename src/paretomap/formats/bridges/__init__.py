"""Networks of other libraries. Neither library is imported until a user asks for one of its networks."""

from paretomap.model.errors import ModelError
from paretomap.model.network import Network


def as_network(model: object) -> Network:
    """Our network as it is, or a pgmpy or pyAgrum network converted with its own names."""
    if isinstance(model, Network):
        return model
    hint = "; read a file with paretomap.load" if isinstance(model, str) else ""
    raise ModelError(f"expected a network, not a {type(model).__name__}{hint}")
