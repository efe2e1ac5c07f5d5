"""Four numbers in one register, for kernels. numba does not vectorise short sums of indexed loads by itself.

The code is LLVM's portable vector code, so it serves x86 and ARM alike. Indices are not checked.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.extending import models, register_model

intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic
_INTEGER = ir.IntType(32)


class Quad(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Quad({dtype})")


@register_model(Quad)
class _QuadModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Quad) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), 4))


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any, count: int = 4) -> Any:
    first = builder.gep(context.make_array(kind)(context, builder, array).data, [index])
    return builder.bitcast(first, ir.VectorType(context.get_value_type(kind.dtype), count).as_pointer())


def _shuffled(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector.type(None), ir.Constant(ir.VectorType(_INTEGER, 4), order))


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=4)

    return Quad(array.dtype)(array, index), generate


@intrinsic
def load_three(_: Any, array: Any, index: Any) -> Any:
    """The fourth is zero."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        three = builder.load(_address(context, builder, array, values[0], values[1], 3), align=4)
        return _shuffled(builder, three, [0, 1, 2, 3])

    return Quad(array.dtype)(array, index), generate


@intrinsic
def store(_: Any, array: Any, index: Any, quad: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=4)

    return types.void(array, index, quad), generate


@intrinsic
def repeated(_: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        first = builder.insert_element(ir.VectorType(values[0].type, 4)(None), values[0], _INTEGER(0))
        return _shuffled(builder, first, [0, 0, 0, 0])

    return Quad(number)(number), generate


@intrinsic
def multiply_add(_: Any, first: Any, second: Any, total: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.fadd(builder.fmul(*values[:2], flags=["contract"]), values[2], flags=["contract"])

    return total(first, second, total), generate


@intrinsic
def sum_of_three(_: Any, quad: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        a, b, c = (builder.extract_element(values[0], _INTEGER(at)) for at in range(3))
        return builder.fadd(builder.fadd(a, b), c)

    return quad.dtype(quad), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start loading the memory at `array[index]`, which may lie beyond the array's end."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        pointer = ir.IntType(8).as_pointer()
        address = builder.bitcast(_address(context, builder, array, *values), pointer)
        kind = ir.FunctionType(ir.VoidType(), [pointer, _INTEGER, _INTEGER, _INTEGER])
        to_read, to_keep, is_data = _INTEGER(0), _INTEGER(3), _INTEGER(1)
        builder.call(
            builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind), [address, to_read, to_keep, is_data]
        )

    return types.void(array, index), generate
