"""Compiles the entry kernels of one module to object code: `python -m` this MODULE POINTS CACHE_NAME > FILE."""

import importlib
import sys
from types import FunctionType
from typing import Any, get_type_hints

import llvmlite.binding as llvm
import numba

from lamanpipe.native import cache
from lamanpipe.native.loader import KERNELS, entries, target_machine
from lamanpipe.native.numba_sets import set_intrinsics
from lamanpipe.native.numba_structs import StructPointer
from lamanpipe.native.structs import Width, width_for

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _dispatchers(width: Width) -> dict[Any, Any]:
    """A Numba function for every kernel. Each is a copy whose globals lead to the others, and to this width."""
    stand_ins = set_intrinsics(width)
    scopes = {function.__module__: dict(function.__globals__) for function in KERNELS}
    for function in KERNELS:
        copy = FunctionType(function.__code__, scopes[function.__module__], function.__name__)
        stand_ins[function] = numba.njit(copy, **_OPTIONS)
    for scope in scopes.values():
        scope |= {name: stand_ins.get(value, value) for name, value in scope.items() if isinstance(value, FunctionType)}
    return stand_ins


def _entry_module(function: FunctionType, dispatcher: Any, width: Width) -> Any:
    """The LLVM module of one entry, which alone stays visible, under its Python name."""
    state, *numbers = (hint for name, hint in get_type_hints(function).items() if name != "return")
    arguments = (StructPointer(state, width), *[numba.int64] * len(numbers))
    dispatcher.compile(numba.int64(*arguments))
    module = llvm.parse_assembly(dispatcher.inspect_llvm(arguments))
    module.get_function(dispatcher.overloads[arguments].fndesc.mangled_name).name = function.__name__
    return module


def compile_module(name: str, width: Width) -> bytes:
    importlib.import_module(name)
    dispatchers, functions = _dispatchers(width), entries(name)
    module, *others = (_entry_module(function, dispatchers[function], width) for function in functions)
    for other in others:
        module.link_in(other)
    visible = {function.__name__ for function in functions}
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration:
            symbol.linkage = "external" if symbol.name in visible else "internal"
    machine = target_machine()
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_interleaving = tuning.loop_unrolling = False  # our loops are short
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    return machine.emit_object(module)


if __name__ == "__main__":
    code = compile_module(sys.argv[1], width_for(int(sys.argv[2])))
    cache.write(sys.argv[3], code)  # here, so that the work is kept even if the caller has gone
    sys.stdout.buffer.write(code)
