"""From one file to another, in bounded memory, resuming after a kill."""

import functools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

from paretomap.formats.atomic import replacing
from paretomap.tables.answers import Answer, Tally
from paretomap.tables.checkpoint import file_digest, network_digest, open_checkpoint
from paretomap.tables.errors import TableError
from paretomap.tables.files import delimited
from paretomap.tables.files.kinds import check_suffix, open_table, open_writer
from paretomap.tables.files.table import Table, Write
from paretomap.tables.job import Job
from paretomap.tables.layout import Layout
from paretomap.tables.rows import stopping_on_interrupt
from paretomap.tables.stream import Solve, answer_blocks

# Called for each row with the rows done, and about how many there are.
Report = Callable[[int, int | None], object]
# The other options change how soon an answer comes, so a batch may resume under new ones.
_DECISIVE_OPTIONS = ("method", "epsilon", "width", "time_limit")


class Source(NamedTuple):
    path: Path
    encoding: str | None = None
    sheet: str | None = None


class Outcome(NamedTuple):
    tally: Tally
    layout: Layout
    resumed: int = 0  # rows whose answers an earlier run had saved


def checkpoint_of(output: Path) -> Path:
    return Path(f"{output}.checkpoint")


def batch_to_stream(job: Job, source: Source, stream: IO[bytes], report: Report | None = None) -> Outcome:
    """Write CSV as it comes, with no checkpoint."""
    with open_table(source.path, job.network, source.encoding, source.sheet) as table:
        layout = Layout(job.network, table.names, job.query)
        with delimited.write(stream, layout) as write:
            return Outcome(_pour(table, layout, job.solver(layout), write, report), layout)


def batch_to_file(
    job: Job, source: Source, output: Path, report: Report | None = None, *, restart: bool = False
) -> Outcome:
    """`output` appears, or is replaced, only once it is whole."""
    # A fixed name, so that the next run clears away what a killed one left.
    partial = Path(f"{output.resolve()}.partial")
    _check_output(output, source.path, checkpoint_of(output), partial)
    version = _version(source.path)
    with open_table(source.path, job.network, source.encoding, source.sheet) as table:
        layout = Layout(job.network, table.names, job.query)
        with (
            open_checkpoint(checkpoint_of(output), _identity(job, source), restart) as checkpoint,
            replacing(output, partial) as file,
            open_writer(output, file, layout, table) as write,
        ):
            solve = functools.partial(checkpoint.resuming, solve=job.solver(layout))
            tally = _pour(table, layout, solve, write, report)
            if _version(source.path) != version:
                raise TableError(f"{source.path} changed while it was being read")
    return Outcome(tally, layout, checkpoint.replayed)


def is_same_file(one: Path, other: Path) -> bool:
    return one.exists() and other.exists() and one.samefile(other)


def _pour(table: Table, layout: Layout, solve: Solve, write: Write, report: Report | None) -> Tally:
    tally = Tally()

    def counted(cases: Iterator[Any]) -> Iterator[Answer]:
        for done, answer in enumerate(solve(cases), 1):
            tally[answer.status] += 1
            if report is not None:
                report(done, table.rows)
            yield answer

    with stopping_on_interrupt():
        for block, answers in answer_blocks(table.blocks, layout, counted):
            write(layout.output(block, answers, as_strings=True))
    return tally


def _check_output(output: Path, source: Path, *own_files: Path) -> None:
    if any(is_same_file(source, path) for path in (output, *own_files)):
        raise TableError(f"writing {output} would overwrite the input; choose another output")
    if output.exists() and not output.is_file():
        raise TableError(f"{output} is not a plain file; leave out --output to write to standard output")
    if not output.parent.is_dir():
        raise TableError(f"cannot write {output}: there is no folder {output.parent}")
    check_suffix(output)


def _version(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _identity(job: Job, source: Source) -> dict[str, Any]:
    options = {name: job.options.get(name) for name in _DECISIVE_OPTIONS}
    options["query"] = None if job.query is None else [str(name) for name in job.query]
    options |= {"encoding": source.encoding, "sheet": source.sheet}
    return {"model": network_digest(job.network), "input": file_digest(source.path), "options": options}
