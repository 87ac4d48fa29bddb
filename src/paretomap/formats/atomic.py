"""Writing a file so that a failure leaves what was there."""

import contextlib
import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str], partial: Path | None = None) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path`, with its permissions, if the block succeeds.

    `partial` names the temporary file, so that a run can clear what a killed one left.
    """
    given = Path(path)
    if given.exists() and not given.is_file():
        with given.open("wb") as device:  # a pipe or a terminal cannot be replaced
            yield device
        return
    target = Path(os.path.realpath(given))  # a link stays a link
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(given))
    partial = partial or target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.part")
    try:
        partial.unlink(missing_ok=True)
        with partial.open("xb") as file:
            if target.exists():
                shutil.copymode(target, partial)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(partial, target)
    except BaseException as error:
        with contextlib.suppress(OSError):
            partial.unlink()
        if isinstance(error, OSError) and error.filename in (partial, str(partial)):
            error.filename = str(given)
        raise
