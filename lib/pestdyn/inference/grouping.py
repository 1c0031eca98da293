"""Rows that share a time, a temperature or a label."""

from typing import Any

import numpy as np

from pestdyn.dynamics.language.formulas import Array


class Grouping:
    """The distinct `keys` in order, with each one's `first` row and number of rows, and each row's place among them."""

    def __init__(self, keys: Any) -> None:
        self.keys, self.first, self.places, self.sizes = np.unique(
            keys, return_index=True, return_inverse=True, return_counts=True
        )

    def means(self, values: Array) -> Array:
        """Each group's mean."""
        return np.bincount(self.places, values) / self.sizes

    def variance(self, values: Array) -> float:
        """The variance of rows round their groups' means: zero if no group has two."""
        squares = ((values - self.means(values)[self.places]) ** 2).sum()
        return float(squares / max(len(values) - len(self.keys), 1))
