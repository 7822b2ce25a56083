"""Numba, made quicker to compile.

Left alone, it optimises and assembles every function that a kernel calls, with two wrappers for
each, and then does so again inside the caller. Here only what Python calls becomes machine code.
This leans on numba's internals, which is why pyproject.toml holds numba to one minor version.
"""

import fcntl
import mmap
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from llvmlite import binding
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import CPUDispatcher, cpu_target

_WRAPPER = "_ZN7cpython"  # how the name of a function that Python can call begins
_notice = mmap.mmap(-1, 256)  # shared with forked workers, so that only one of them prints it


def announce_compiling(text: str) -> None:
    """Have `text` printed on standard error before the next kernel is compiled, if one is."""
    _notice[:] = text.encode().ljust(len(_notice), b"\0")


def load_compiler() -> None:
    """Load numba's typing rules now, so that processes forked later need not each do so."""
    cpu_target.target_context.refresh()


def is_cold(kernel: object) -> bool:
    """Return whether a kernel has a cache, and that lacks its present code for all arguments."""
    if not (isinstance(kernel, Kernel) and (path := kernel.cache_file(()))):
        return False
    return not any(path.parent.glob(f"{path.stem.rpartition('.')[0]}.*.nbc"))


class Kernel(CPUDispatcher):
    """A function that is compiled when it is first called with arguments of new types."""

    signature: Any = None  # if set, the only one; arguments are converted to it
    _compiler: Any
    _cache: Any

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, {}, options | {"nopython": True})
        compile_plainly = self._compiler.compile

        def compile_quickly(arguments: Any, result: Any) -> Any:
            if text := _notice[:].rstrip(b"\0"):
                announce_compiling("")
                print(text.decode(), file=sys.stderr, flush=True)
            with _shortcuts(self.targetctx):
                return compile_plainly(arguments, result)

        self._compiler.compile = compile_quickly  # which numba calls under its lock

    def cache_file(self, sig: Any) -> Path | None:
        return self._cache.path(sig) if hasattr(self._cache, "path") else None

    def compile(self, sig: Any) -> Any:
        """Load or compile a signature. Of processes that all need it, one compiles it for all."""
        path = self.cache_file(sig)
        with ExitStack() as held:
            if path and not path.exists():
                with suppress(OSError):  # without a lock, work is at worst done twice
                    lock = held.enter_context(path.with_suffix(".lock").open("w"))
                    held.callback(Path(lock.name).unlink, missing_ok=True)
                    fcntl.lockf(lock, fcntl.LOCK_EX)
            return super().compile(sig)

    def _compile_for_args(self, *args: Any, **kws: Any) -> Any:
        if self.signature is None:
            return super()._compile_for_args(*args, **kws)  # type: ignore[misc]
        self.compile(self.signature)
        self.disable_compile()
        return self

    @cached_property
    def _inner(self) -> "_Inner":
        return _Inner(self.py_func, {}, self.targetoptions | {"no_cpython_wrapper": True})

    @property
    def _numba_type_(self) -> Any:
        """What other kernels call in place of this one."""
        return types.Dispatcher(self._inner)


class _Inner(CPUDispatcher):
    """A kernel as other kernels call it. It is not compiled afresh for each constant argument."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


@contextmanager
def _shortcuts(context: Any) -> Iterator[None]:
    """Compile without wrappers for C, and into `_Library`. Other users of numba see neither."""
    load_compiler()
    codegen, kind = context.codegen(), type(context)
    usual = codegen._library_class, kind.create_cfunc_wrapper
    codegen._library_class, kind.create_cfunc_wrapper = _Library, lambda *_, **__: None
    try:
        yield
    finally:
        codegen._library_class, kind.create_cfunc_wrapper = usual


class _Library(JITCodeLibrary):
    """Code that, if Python cannot call it, is only kept for linking into its callers."""

    def _is_called_by_python(self) -> bool:
        return any(f.name.startswith(_WRAPPER) for f in self._final_module.functions)

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout
        for function in ll_module.functions:  # without this round, some loops are not vectorised
            if not function.is_declaration and not function.name.startswith(_WRAPPER):
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        if self._is_called_by_python():
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        if self._is_called_by_python():
            super()._finalize_final_module()
            return
        self._finalize_dynamic_globals()
        # Numba will store each function's environment in a variable, which must exist by then.
        variables = self._final_module.global_variables
        shared = [str(v) for v in variables if v.linkage == binding.Linkage.common]
        self._codegen._add_module(binding.parse_assembly("\n".join(shared)))
        self._codegen._engine.finalize_object()
        self._finalized = True
