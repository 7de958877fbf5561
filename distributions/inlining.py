"""Kernels that only other kernels call, compiled once and not again at every level of calls."""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Deferred(JITCodeLibrary):
    """Leaves optimisation and machine code to the kernel in which its functions end up.

    Should numba stop calling this method, it would compile as usual, only more slowly.
    """

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if any(b"alwaysinline" in each for each in function.attributes):
                function.linkage = "external" if function.is_declaration else "available_externally"


class _Pipeline(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _Deferred(self.state.targetctx.codegen(), "inlined")
        return super().define_pipelines()


INLINED: dict[str, Any] = {
    "forceinline": True,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "pipeline_class": _Pipeline,
}
"""Options of `njit` for such a kernel.

Inlined, it shares its caller's constants. A call would also round in one way in the process that
compiled it, and in another in those that load it from the cache.
"""
