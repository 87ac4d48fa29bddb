"""The decorators of all compiled code, and its cache on disk.

Numba's own cache misses a change to a callee in another file, and sits beside the source, which may be
read-only. Ours is in the user's cache folder, under a hash of the module and of all that it imports from us.
"""

import contextlib
import functools
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.core import caching, types

from paretomap.compiled.linking import HelperCompiler, KernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

_SOURCE_ROOT = Path(__file__).parents[2]
_OWN_IMPORT = re.compile(rb"^from (paretomap\.[\w.]+) import", re.MULTILINE)
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Sums may be reordered, so that they vectorise. Infinities keep their meaning.
_REORDER = {"reassoc", "contract", "nsz"}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the interpreter's lock."""
    dispatcher: Any = numba.njit(pipeline_class=KernelCompiler, **_OPTIONS)(function)
    if _cache_folder() is not None:
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function that only compiled code calls. It may not create or return an array."""
    return _inner(function, set())


def vector_helper(function: Function) -> Function:
    """A `helper` whose sums may be taken in any order."""
    return _inner(function, _REORDER)


def _inner(function: Function, fastmath: set[str]) -> Function:
    options = {"no_cpython_wrapper": True, "_nrt": False, "fastmath": fastmath, **_OPTIONS}
    dispatcher: Any = numba.njit(pipeline_class=HelperCompiler, **options)(function)
    # Numba would compile it again for each constant that it is called with.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, names: template(tuple(map(types.unliteral, args)), names)
    return cast(Function, dispatcher)


def compile_once(modules: list[str], compile_all: Callable[[], None]) -> None:
    """Call `compile_all`, unless that was done before for these modules, their imports and this processor."""
    folder = _cache_folder()
    machine = f"{sys.implementation.cache_tag}-{binding.get_host_cpu_name()}"
    sources = hashlib.sha256(" ".join(map(_stamp, modules)).encode()).hexdigest()[:16]
    marker = None if folder is None else folder / f"{sources}-{machine}.done"
    if marker is not None and marker.exists():
        return
    _announce_compilation()
    compile_all()
    if marker is not None:
        with contextlib.suppress(OSError):
            marker.touch()


@functools.cache
def _cache_folder() -> Path | None:
    """The first folder that we can write to. With none, kernels are compiled in each process."""
    home = (
        os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    )
    for choice in filter(None, (os.environ.get("PARETOMAP_CACHE"), os.path.join(home, "paretomap"))):
        with contextlib.suppress(OSError):
            return _writable(Path(choice))
    with contextlib.suppress(OSError, AttributeError):
        # The cache is code, so in a shared place it must be ours alone.
        folder = _writable(Path(tempfile.gettempdir(), f"paretomap-{os.getuid()}"))
        if folder.lstat().st_uid == os.getuid() and not folder.lstat().st_mode & 0o077:
            return folder
    return None


def _writable(folder: Path) -> Path:
    folder.mkdir(0o700, parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    return folder


@functools.cache
def _stamp(module: str) -> str:
    path = _SOURCE_ROOT.joinpath(*module.split("."))
    source = (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()
    imported = [_stamp(name.decode()) for name in _OWN_IMPORT.findall(source)]
    return hashlib.sha256(source + " ".join([numba.__version__, *imported]).encode()).hexdigest()[:16]


@functools.cache
def _announce_compilation() -> None:
    print(
        "paretomap: compiling for this machine; this happens once and takes up to a minute", file=sys.stderr
    )


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any], path: str) -> None:
        self._function, self._py_file = function, path

    @classmethod
    def from_function(cls, function: Callable[..., Any], path: str) -> "_Locator":
        return cls(function, path)

    def get_cache_path(self) -> str:
        return f"{_cache_folder()}{os.sep}{self.get_source_stamp()}"

    def get_source_stamp(self) -> str:
        return _stamp(self._function.__module__)

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes = [_Locator]  # noqa: RUF012


class _Cache(caching.FunctionCache):
    _impl_class = _Storage

    def load_overload(self, signature: Any, context: Any) -> Any:
        loaded = super().load_overload(signature, context)
        if loaded is None:
            _announce_compilation()
        return loaded

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs the next run its time, not this one its answer
            super().save_overload(signature, compiled)
