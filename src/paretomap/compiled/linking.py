"""Link helpers into a kernel once, at the top.

Numba links a function's callees into it, then optimises and generates code for them all again, at every level
of calls. That took half of the time to compile. Here a helper only names the helpers that it calls.
"""

from typing import Any

from numba.core import codegen, compiler


class _HelperLibrary(codegen.JITCodeLibrary):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.helpers: dict[_HelperLibrary, None] = {}

    def add_linking_library(self, library: Any) -> None:
        if isinstance(library, _HelperLibrary):
            self.helpers[library] = None
        else:
            super().add_linking_library(library)


class _KernelLibrary(_HelperLibrary):
    def finalize(self) -> None:
        callees_first: dict[_HelperLibrary, None] = {}

        def visit(library: _HelperLibrary) -> None:
            for called in library.helpers:
                if called not in callees_first:
                    visit(called)
                    callees_first[called] = None

        visit(self)
        for library in reversed(callees_first):  # the linker takes only what is already asked for
            codegen.JITCodeLibrary.add_linking_library(self, library)
        super().finalize()


class HelperCompiler(compiler.Compiler):
    library_class: type[_HelperLibrary] = _HelperLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class KernelCompiler(HelperCompiler):
    library_class = _KernelLibrary
