"""A classifier's inputs: a matrix whose columns, or blocks of columns, have names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from ictus.arrays import FloatArray, IntArray, offsets_of


@dataclass(frozen=True)
class FeatureTable:
    """`values` is (N, D), and `fields` gives each name's columns in it.

    Stored classifiers know their inputs by position, so the order of the fields is part of a
    model's format.
    """

    values: FloatArray
    fields: Mapping[str, slice]

    @staticmethod
    def of(blocks: Mapping[str, np.ndarray], dtype: DTypeLike = float) -> "FeatureTable":
        """Lay blocks of shape (N,) or (N, width) side by side, in the order given."""
        edges = offsets_of([1 if b.ndim == 1 else b.shape[1] for b in blocks.values()]).tolist()
        fields = dict(zip(blocks, map(slice, edges, edges[1:]), strict=True))
        return FeatureTable(np.column_stack(list(blocks.values())).astype(dtype), fields)

    @staticmethod
    def concatenate(tables: Sequence["FeatureTable"]) -> "FeatureTable":
        """Join the rows of one or more tables that have the same fields."""
        return FeatureTable(np.concatenate([table.values for table in tables]), tables[0].fields)

    def beside(self, other: "FeatureTable") -> "FeatureTable":
        """Return the same rows with the fields of `other` after these."""
        width = self.values.shape[1]
        moved = {name: slice(s.start + width, s.stop + width) for name, s in other.fields.items()}
        return FeatureTable(np.hstack([self.values, other.values]), {**self.fields, **moved})

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, name: str) -> FloatArray:
        """Return one field: (N,) if it is a single column, and else (N, width)."""
        block = self.values[:, self.fields[name]]
        return block[:, 0] if block.shape[1] == 1 else block

    def take(self, rows: IntArray) -> "FeatureTable":
        return FeatureTable(self.values[rows], self.fields)

    def select(self, names: Sequence[str]) -> FloatArray:
        """Return the named fields side by side, in the order of `names`."""
        return np.hstack([self.values[:, self.fields[name]] for name in names])

    def without(self, names: Sequence[str]) -> FloatArray:
        """Return all the other fields, in their own order."""
        if unknown := set(names) - self.fields.keys():
            raise KeyError(min(unknown))
        return self.select([name for name in self.fields if name not in names])
