"""Passing a named tuple by its address.

numba passes one as all the numbers in it, seven for each array. With dozens of arrays, that takes as long as a whole
step of a small map, and is slow to compile.
"""

import hashlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

Named = TypeVar("Named")


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, named: Any) -> None:
        self.named = named
        digest = hashlib.sha256(str(named).encode()).hexdigest()[:16]  # the full name is long, and is in every symbol
        super().__init__(f"{named.instance_class.__name__}_{digest}")

    def field(self, name: str) -> Any:
        """A named tuple within it is also given by its address."""
        kind = self.named[self.named.fields.index(name)]
        return _Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.named).get_value_type().as_pointer())


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return kind.field(name) if name in kind.named.fields else None


def _read_field(context: Any, builder: Any, kind: _Reference, address: Any, name: str) -> Any:
    field = cgutils.gep_inbounds(builder, address, 0, kind.named.fields.index(name))
    return field if isinstance(kind.field(name), _Reference) else builder.load(field)


def _refer(_: Any, named: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = cgutils.alloca_once(builder, values[0].type)
        builder.store(values[0], address)
        return address

    return _Reference(named)(named), emit


register_model(_Reference)(_ReferenceModel)
infer_getattr(_Fields)
lower_getattr_generic(_Reference)(_read_field)

# Its fields can be read as usual until the caller returns. It is only for code that counts no references to arrays.
refer = cast(Callable[[Named], Named], intrinsic(_refer))
