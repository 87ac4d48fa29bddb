"""Answers to standard output and remarks to standard error. Names from files stay plain text in both."""

import contextlib
import io
import json
import math
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TextIO

import typer

from paretomap.model.display import printable

CLOSED_PIPE = 141  # what a shell reports of a program that SIGPIPE ended
_UNLIMITED = 1_000_000


def survive_any_locale() -> None:
    """Write a character that the locale lacks as an escape, in place of failing on it."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def remark(message: object) -> None:
    """One line on standard error. Losing it must not cost the answer."""
    if sys.stderr is not None:
        try:
            print(printable(message), file=sys.stderr, flush=True)
        except OSError:
            _abandon(sys.stderr)


def emit(text: str) -> None:
    try:
        print(text.removesuffix("\n"), flush=True)
    except OSError as error:
        _abandon(sys.stdout)
        if isinstance(error, BrokenPipeError):
            raise typer.Exit(CLOSED_PIPE) from None
        raise


def emit_json(value: Any) -> None:
    """Strict JSON in ASCII: an infinite or undefined number becomes null."""
    emit(json.dumps(_finite(value), indent=2, allow_nan=False))


def emit_table(rows: Iterable[Sequence[object]], header: Sequence[object] | None = None) -> None:
    """Rows in columns. Without a header, the first column holds labels."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    cells = [[Text(printable(cell)) for cell in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD if header else None, show_header=bool(header), show_edge=False)
    table.pad_edge = False
    for title in header or ("", ""):
        table.add_column(Text(printable(title)), overflow="fold")
    table.columns[0].style = "" if header else "bold"
    for row in cells:
        table.add_row(*row)
    console = Console()
    if not console.is_terminal:  # a file or a pipe has no right edge to fold names at
        console.width = _UNLIMITED
    with console.capture() as capture:
        console.print(table)
    emit("\n".join(line.rstrip() for line in capture.get().splitlines()))


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    if hasattr(value, "item"):  # a NumPy scalar
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _abandon(stream: TextIO) -> None:
    """Send what the stream still holds nowhere, or the interpreter fails on it again as it exits."""
    with contextlib.suppress(OSError), open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
