"""Named tuples by reference, for kernels.

Numba passes a tuple of arrays as some ten machine words for each array, at every call, and copies the whole tuple
to read one field. For tuples the size of `Rules` that is most of the compile time and much of the run time.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, models, register_model

Tuple = TypeVar("Tuple")


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(name=f"&{target}")

    def field(self, name: str) -> Any:
        member = self.target[self.target.fields.index(name)]
        return _Reference(member) if isinstance(member, types.BaseNamedTuple) else member


class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.field(name) if name in reference.target.fields else None


def _read_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    address = cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name))
    if isinstance(reference.field(name), _Reference):
        return address
    value = builder.load(address)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _refer(_: Any, target: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = cgutils.alloca_once_value(builder, args[0])
        # An empty instruction that returns the pointer: the invariant loads cannot then move above the store.
        return builder.asm(ir.FunctionType(pointer.type, [pointer.type]), "", "=r,0,~{memory}", [pointer], True)

    return _Reference(target)(target), emit


register_model(_Reference)(_ReferenceModel)
infer_getattr(_Fields)
lower_getattr_generic(_Reference)(_read_field)

ref: Callable[[Tuple], Tuple] = intrinsic(_refer)
"""Stands for a named tuple until the kernel that made it returns. Only its fields can be read."""
