"""Named tuples of arrays that kernels hand on as one pointer.

By itself Numba passes each array of a tuple as seven numbers or more. A search has some seventy arrays, and the code
that only shuffles them from call to call took longer to compile than all the rest.
"""

import hashlib
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Class = TypeVar("Class", bound=type)


class Bundle(types.Type):
    """Numba's type for such a tuple. Kernels can only read its fields, by name."""

    def __init__(self, name: str, members: dict[str, Any]) -> None:
        self.class_name, self.members = name, members
        super().__init__(f"{name}_{hashlib.sha256(repr(members).encode()).hexdigest()[:12]}")


def bundle(cls: Class) -> Class:
    """Mark a NamedTuple whose fields are arrays, or other bundles."""

    @typeof_impl.register(cls)
    def _(value: Any, context: Any) -> Bundle | None:
        members = {name: typeof_impl(member, context) for name, member in zip(value._fields, value, strict=True)}
        fits = all(isinstance(kind, types.Array | Bundle) for kind in members.values())
        return Bundle(type(value).__name__, members) if fits else None

    return cls


@register_model(Bundle)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Bundle) -> None:
        super().__init__(manager, kind, cgutils.voidptr_t)
        self.layout = ir.LiteralStructType([manager[member].get_value_type() for member in kind.members.values()])


@infer_getattr
class _Fields(AttributeTemplate):
    key = Bundle

    def generic_resolve(self, kind: Bundle, name: str) -> Any:  # type: ignore[override]
        return kind.members.get(name)


@lower_getattr_generic(Bundle)
def _read_field(context: Any, builder: Any, kind: Bundle, pointer: Any, name: str) -> Any:
    fields = builder.bitcast(pointer, context.data_model_manager[kind].layout.as_pointer())
    index, member = list(kind.members).index(name), kind.members[name]

    def load(*path: int) -> Any:
        value = builder.load(cgutils.gep_inbounds(builder, fields, 0, index, *path))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))  # No store in a kernel changes it.
        return value

    if isinstance(member, Bundle):
        return load()
    model = context.data_model_manager[member]
    count, size, data, shape, strides = map(
        model.get_field_position, ("nitems", "itemsize", "data", "shape", "strides")
    )
    array, itemsize = (
        model.get_value_type()(None),
        cgutils.intp_t(context.get_abi_sizeof(context.get_data_type(member.dtype))),
    )
    array = builder.insert_value(array, itemsize, size)
    for place in (count, data):
        array = builder.insert_value(array, load(place), place)
    for axis in range(member.ndim):
        array = builder.insert_value(array, load(shape, axis), [shape, axis])
        dense = member.layout == "C" and axis == member.ndim - 1
        array = builder.insert_value(array, itemsize if dense else load(strides, axis), [strides, axis])
    return array


@unbox(Bundle)
def _unbox(kind: Bundle, value: Any, unboxer: Any) -> NativeValue:
    builder, api, failed = unboxer.builder, unboxer.pyapi, cgutils.false_bit
    # Numba's own C function, which borrows an array's memory without counting a reference.
    adapting = ir.FunctionType(ir.IntType(32), [api.pyobj, cgutils.voidptr_t])
    adapt = cgutils.get_or_insert_function(builder.module, adapting, "numba_adapt_ndarray")
    fields = cgutils.alloca_once(builder, unboxer.context.data_model_manager[kind].layout)
    for index, member in enumerate(kind.members.values()):
        item, place = api.tuple_getitem(value, index), cgutils.gep_inbounds(builder, fields, 0, index)
        if isinstance(member, Bundle):
            inside = _unbox(member, item, unboxer)
            builder.store(inside.value, place)
            failed = builder.or_(failed, inside.is_error)
        else:
            error = builder.call(adapt, [item, builder.bitcast(place, cgutils.voidptr_t)])
            failed = builder.or_(failed, cgutils.is_not_null(builder, error))
    with builder.if_then(failed, likely=False):
        api.err_set_string("PyExc_TypeError", "a field of a bundle is not an array")
    # The fields are invariant only from here on. An empty instruction hides from LLVM that they were just written.
    hiding = ir.FunctionType(cgutils.voidptr_t, [cgutils.voidptr_t])
    pointer = builder.asm(hiding, "", "=r,0,~{memory}", [builder.bitcast(fields, cgutils.voidptr_t)], side_effect=True)
    return NativeValue(pointer, is_error=failed)
