"""Marks kernels, and makes their machine code callable."""

import ctypes
import hashlib
import importlib.util
import logging
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from lamanpipe.errors import LamanpipeError
from lamanpipe.native import cache as code_cache
from lamanpipe.native.structs import Width

F = TypeVar("F", bound=Callable[..., Any])

log = logging.getLogger("lamanpipe")

KERNELS: list[Any] = []
_ENTRIES: list[Any] = []
_PACKAGE = Path(__file__).resolve().parent.parent
_LOADING: dict[tuple[str, Width], threading.Lock] = {}


def kernel(function: F) -> F:
    """Mark a function that other kernels call."""
    KERNELS.append(function)
    return function


def entry(function: F) -> F:
    """Mark a kernel that Python calls through `load`. It takes a struct and integers, and returns an integer."""
    _ENTRIES.append(function)
    return kernel(function)


def entries(module: str) -> list[Any]:
    return [function for function in _ENTRIES if function.__module__ == module]


@cache
def load(function: F, width: Width) -> F:
    """The compiled form of an entry kernel."""
    with _LOADING.setdefault((function.__module__, width), threading.Lock()):
        address = _engine(function.__module__, width).get_function_address(function.__name__)
    numbers = [ctypes.c_int64] * (function.__code__.co_argcount - 1)
    # Numba's calling convention: a status comes back, and the first two arguments receive the result or the error.
    native = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p, *numbers)(address)

    def call(*arguments: Any) -> int:
        result, error = ctypes.c_int64(), ctypes.c_void_p()
        if native(ctypes.byref(result), ctypes.byref(error), *arguments):
            raise RuntimeError(f"the kernel {function.__name__} raised an error")
        return result.value

    return cast(F, call)


@cache
def _processor() -> tuple[str, str, str]:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()


def target_machine() -> Any:
    import llvmlite.binding as llvm

    triple, name, features = _processor()
    target = llvm.Target.from_triple(triple)
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(name, features, opt=3, reloc=relocation, codemodel="jitdefault", jit=True)


@cache
def _engine(module: str, width: Width) -> Any:
    import llvmlite.binding as llvm

    name = f"{module.rpartition('.')[2]}-{width.points}-{_fingerprint(module)}.bin"
    code = code_cache.read(name)
    if code is None:
        code = _compile(module, width, name)
        if code_cache.read(name) is None:
            log.warning("No cache folder is writable, so every run compiles. Set LAMANPIPE_CACHE_DIR to one that is.")
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine


def _fingerprint(module: str) -> str:
    """A hash of all that the code depends on: the processor, the compiler and every source that it can call."""
    import llvmlite

    numba = importlib.util.find_spec("numba")
    compiler = Path(numba.origin).with_name("_version.py") if numba and numba.origin else None
    folders = {_PACKAGE / "native", _PACKAGE / "search" / "kernels", Path(str(sys.modules[module].__file__)).parent}
    digest = hashlib.sha256(repr((_processor(), llvmlite.__version__)).encode())
    for source in sorted(path for folder in folders for path in folder.glob("*.py")):
        digest.update(source.read_bytes())
    if compiler and compiler.exists():
        digest.update(compiler.read_bytes())
    return digest.hexdigest()[:20]


def _compile(module: str, width: Width, name: str) -> bytes:
    log.info("Compiling the %s kernels for up to %d points; this happens once.", module.split(".")[-1], width.points)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    # One optimising pass over the whole module, at the end, is quicker and better than one per function.
    environment |= {"NUMBA_OPT": "0", "PYTHONPATH": os.pathsep.join([*filter(None, sys.path), str(_PACKAGE.parent)])}
    command = [sys.executable, "-P", "-m", "lamanpipe.native.compiler", module, str(width.points), name]
    done = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True)
    if done.returncode:
        raise LamanpipeError(f"Numba could not compile {module}:\n{done.stderr.decode(errors='replace')[-3000:]}")
    return done.stdout
