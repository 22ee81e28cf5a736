"""A hint to the processor, for tables that outgrow its cache."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from peakshift.problems.arrays import Floats, Ints


def prefetch(table: Floats | Ints, offset: int) -> None:
    """Start loading the element at this offset of the flattened table. It changes no result."""


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
    whole = ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [address.type, whole, whole, whole])
    hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
    builder.call(hint, [address, whole(0), whole(3), whole(1)])  # to read, to keep, as data


def _typed(context: Any, table: Any, offset: Any) -> Any:
    return types.void(table, types.intp), _generate


def _compiled(table: Any, offset: Any) -> Any:
    def call(table: Any, offset: Any) -> None:
        _hint(table, offset)

    return call


_hint = intrinsic(_typed)
overload(prefetch, jit_options={"_nrt": False})(_compiled)
