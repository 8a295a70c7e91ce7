"""Sixteen floats as one value, for kernels.

The pricing loops are short, and they read and write one array. LLVM's vectoriser gives up on such loops, or
spends longer on its overlap checks than on the work, so these few operations name the vectors outright.
None of them checks bounds: buffers are padded by `WIDTH`.
"""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

WIDTH = 16

Lanes = Any  # inside a kernel, a vector of the array's own float type


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"lanes({dtype})")


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), WIDTH))


register_model(_LanesType)(_LanesModel)


def _operation(typer: Callable[..., Any]) -> Callable[..., Lanes]:
    return cast(Callable[..., Lanes], intrinsic(typer))


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(
        builder.gep(data, [index]), context.get_value_type(_LanesType(array_type.dtype)).as_pointer()
    )


@_operation
def load(_: Any, array: Any, index: Any) -> Any:
    """The lanes from `index` on, in the flat memory of a contiguous array."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        address = _address(context, builder, array, *args)
        return builder.load(address, align=4, typ=context.get_value_type(_LanesType(array.dtype)))

    return _LanesType(array.dtype)(array, types.intp), emit


@_operation
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, array, *args[:2]), align=4)

    return types.none(array, types.intp, lanes), emit


@_operation
def spread(_: Any, array: Any, value: Any) -> Any:
    """`value` in every lane, in the float type of `array`."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        vector = context.get_value_type(_LanesType(array.dtype))(ir.Undefined)
        first = builder.insert_element(vector, context.cast(builder, args[1], value, array.dtype), ir.IntType(32)(0))
        return builder.shuffle_vector(first, vector, ir.VectorType(ir.IntType(32), WIDTH)([0] * WIDTH))

    return _LanesType(array.dtype)(array, value), emit


@_operation
def add(_: Any, left: Any, right: Any) -> Any:
    return left(left, right), lambda context, builder, signature, args: builder.fadd(*args)


@_operation
def lower(_: Any, left: Any, right: Any) -> Any:
    """The minimum, lane by lane."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *args), *args)

    return left(left, right), emit
