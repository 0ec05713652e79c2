"""Handing many arrays to a kernel as one pointer.

Numba passes a tuple of arrays by value, as seven or more arguments for each array, to every helper that takes it.
With thirty arrays, building and optimising that plumbing is most of the time that compiling takes.
"""

import operator
from dataclasses import fields
from functools import cached_property
from typing import Any

import numpy as np
from llvmlite import ir
from numba import typeof
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

_WORD = ir.IntType(64)


class ByReference:
    """The base of a frozen dataclass of contiguous arrays, whole numbers and floats, which kernels read by name.

    In a kernel its arrays take one whole index for each axis, and a negative one does not count from the end.
    """

    @cached_property
    def _values(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]

    @cached_property
    def _numba_type_(self) -> Any:
        members = tuple((name, _member_type(value)) for name, value in self._values.items())
        return _Reference(type(self).__name__, members)

    @cached_property
    def _words(self) -> Any:
        """What the pointer points to: each number, and each array's address followed by its shape."""
        words = []
        for value in self._values.values():
            if isinstance(value, np.ndarray):
                words += [value.ctypes.data, *value.shape]
            elif isinstance(value, float):
                words.append(np.float64(value).view(np.int64))
            else:
                words.append(int(value))
        return np.array(words, np.int64)

    @cached_property
    def _address(self) -> int:
        return int(self._words.ctypes.data)


def _member_type(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        assert value.flags.c_contiguous
        return _Table(typeof(value).dtype, value.ndim)
    return types.float64 if isinstance(value, float) else types.int64


class _Table(types.Array):  # type: ignore[misc]
    """An array that is indexed without the check for a negative index."""

    def __init__(self, dtype: Any, ndim: int) -> None:
        super().__init__(dtype, ndim, "C", name=f"Table({dtype}, {ndim})")


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, members: tuple[tuple[str, Any], ...]) -> None:
        self.members = members
        self.offsets = {}  # in words
        offset = 0
        for member, kind in members:
            self.offsets[member] = offset
            offset += 1 + getattr(kind, "ndim", 0)
        super().__init__(name)

    @property
    def key(self) -> Any:
        return self.name, self.members


register_model(_Table)(models.ArrayModel)
register_model(_Reference)(lambda manager, kind: models.PrimitiveModel(manager, kind, _WORD.as_pointer()))


@unbox(_Reference)
def _unbox(_: Any, given: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(given, "_address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Members(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return dict(reference.members).get(name)


@lower_getattr_generic(_Reference)
def _member(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    def word(number: int) -> Any:
        loaded = builder.load(builder.gep(pointer, [_WORD(reference.offsets[name] + number)]))
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))  # no store to an array changes it
        return loaded

    kind = dict(reference.members)[name]
    if not isinstance(kind, _Table):
        return builder.bitcast(word(0), context.get_value_type(kind))
    array = ir.Constant(context.get_value_type(kind), None)
    model = context.data_model_manager[kind]
    data = builder.inttoptr(word(0), context.get_data_type(kind.dtype).as_pointer())
    array = builder.insert_value(array, data, model.get_field_position("data"))
    for axis in range(kind.ndim):
        array = builder.insert_value(array, word(1 + axis), [model.get_field_position("shape"), axis])
    return array


def _element(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """The address of `table[index]`. NUMBA_BOUNDSCHECK checks it."""
    kind, index_kind = signature.args[:2]
    is_tuple = isinstance(index_kind, types.BaseTuple)
    indices = zip(cgutils.unpack_tuple(builder, args[1]), index_kind) if is_tuple else [(args[1], index_kind)]
    whole = [context.cast(builder, index, own_kind, types.intp) for index, own_kind in indices]
    assert len(whole) == kind.ndim
    model = context.data_model_manager[kind]
    data = model.get(builder, args[0], "data")
    shape = cgutils.unpack_tuple(builder, model.get(builder, args[0], "shape"))
    return cgutils.get_item_pointer2(
        context, builder, data, shape, shape, "C", whole, boundscheck=context.enable_boundscheck
    )


@lower_builtin(operator.getitem, _Table, types.Integer)
@lower_builtin(operator.getitem, _Table, types.BaseTuple)
def _get(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return context.unpack_value(builder, signature.args[0].dtype, _element(context, builder, signature, args))


@lower_builtin(operator.setitem, _Table, types.Integer, types.Any)
@lower_builtin(operator.setitem, _Table, types.BaseTuple, types.Any)
def _set(context: Any, builder: Any, signature: Any, args: Any) -> None:
    dtype = signature.args[0].dtype
    value = context.cast(builder, args[2], signature.args[2], dtype)
    context.pack_value(builder, dtype, value, _element(context, builder, signature, args))
