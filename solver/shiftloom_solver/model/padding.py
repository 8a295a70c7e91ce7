"""Ragged lists as one array."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def padded(parts: Sequence[ArrayLike], fill: float, dtype: type, dimensions: int = 1) -> NDArray[Any]:
    """Stack `parts`, each of so many `dimensions`, filling up to the largest. No axis but the first is empty."""
    arrays: list[NDArray[Any]] = [np.asarray(part, dtype=dtype) for part in parts]
    filled = [array for array in arrays if array.size]
    shape = [max((array.shape[axis] for array in filled), default=1) for axis in range(dimensions)]
    stacked: NDArray[Any] = np.full((len(arrays), *shape), fill, dtype=dtype)
    for into, array in zip(stacked, arrays, strict=True):
        if array.size:
            into[tuple(map(slice, array.shape))] = array
    return stacked
