"""Loading cached kernels without first preparing numba's compiler, which would be a quarter of a command's start."""

from typing import Any

import numba

# This leans on numba's internals, so later releases load in their own way until they have been tried.
IS_SUPPORTED = tuple(numba.version_info.short) <= (0, 68)


def load_quickly(dispatcher: Any) -> None:
    """If the cache lacks the kernel, numba prepares its compiler as usual."""
    if not IS_SUPPORTED or numba.config.DISABLE_JIT:
        return
    from numba.core.runtime import rtsys

    def load(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # the memory manager, which is all that finished code needs
        return dispatcher._cache._load_overload(signature, context)

    dispatcher._cache.load_overload = load
