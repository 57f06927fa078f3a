"""The maps that a patch can follow."""

from typing import Literal

# In the order in which `kernels.patches.recurrences` numbers them.
RecurrenceName = Literal["logistic", "ricker", "skellam", "hassell", "beverton-holt"]


def idle_shape(name: RecurrenceName) -> set[str]:
    """`clustering`, for a map that has no shape."""
    return set() if name in ("hassell", "beverton-holt") else {"clustering"}
