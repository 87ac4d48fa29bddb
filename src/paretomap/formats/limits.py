"""How much a file may ask of the machine."""

from dataclasses import dataclass, fields

from paretomap.model.errors import QueryError


@dataclass(frozen=True, kw_only=True, slots=True)
class Limits:
    """What `load` accepts. A file past a limit is refused before the memory is allocated."""

    file_bytes: int = 256 * 2**20
    decompressed_bytes: int = 256 * 2**20
    nesting: int = 100  # brackets or XML elements inside each other
    variables: int = 1_000_000
    states: int = 5_000_000  # over all variables
    entries: int = 50_000_000  # over all tables

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, bool) or not isinstance(value, int | float) or not value >= 1:
                raise QueryError(f"the limit {field.name} must be a number of 1 or more, not {value!r}")


def excess(limits: Limits, limit: str, what: str) -> str:
    """The message for `what` passing the named limit."""
    return (
        f"{what}, over the limit {limit}={getattr(limits, limit)}; "
        f"raise it with --file-limit {limit}=N or Limits({limit}=N)"
    )
