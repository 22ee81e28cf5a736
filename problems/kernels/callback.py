"""Calling Python from a kernel, so that a user's function can judge a plan in any search."""

import ctypes
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

Callback = ctypes.CFUNCTYPE(None)


def call_back(address: int) -> None:
    """Run the `Callback` at an address. As a plain number, it does not keep a kernel uncached."""
    Callback(int(address))()


def address_of(callback: Any) -> int:
    """It is valid while the callback is held."""
    return ctypes.cast(callback, ctypes.c_void_p).value or 0


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    kind = ir.FunctionType(ir.VoidType(), [])
    builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), [])


def _typed(context: Any, address: Any) -> Any:
    return types.void(types.intp), _generate


def _compiled(address: Any) -> Any:
    def call(address: Any) -> None:
        _call(address)

    return call


_call = intrinsic(_typed)
overload(call_back, jit_options={"_nrt": False})(_compiled)
