"""A conduction matrix that acts on the differences between neighbouring nodes.

Graded cells can be a million times as long as they are thick. A plain product then makes or loses some millionths of
the heat by rounding, which no finer mesh cures.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse

from twin._base.types import Floats, Ints


class Differenced:
    def __init__(self, matrices: Iterable[Any], indices: tuple[Ints, Ints]) -> None:
        """From the conduction along each axis of a grid, and each node's index along each."""
        self._parts = []
        for matrix, (along, across) in zip(matrices, (indices, indices[::-1]), strict=True):
            order = np.lexsort((along, across))
            self._parts.append((_summed(matrix[:, order], across[order]), order))

    def __matmul__(self, table: Floats) -> Floats:
        first, second = (sums @ np.diff(table[order], axis=0) for sums, order in self._parts)
        first += second
        return np.asarray(first)

    def tocsr(self) -> Any:
        """The plain matrix."""
        lined = [(sums, sparse.eye_array(len(order), format="csr")[order]) for sums, order in self._parts]
        return sum(sums @ (picks[1:] - picks[:-1]) for sums, picks in lined)


def _summed(matrix: Any, lines: Ints) -> Any:
    """Summation by parts. The columns run along one line after another, and a row adds up to zero on each."""
    matrix.sort_indices()
    is_last = np.diff(lines[matrix.indices], append=-1) != 0
    is_last[matrix.indptr[1:] - 1] = True
    ends, total = np.flatnonzero(is_last), np.cumsum(matrix.data)
    matrix.data = np.repeat(np.append(0.0, total[ends[:-1]]), np.diff(ends, prepend=-1)) - total
    matrix.data[ends] = 0.0
    matrix.eliminate_zeros()
    return matrix[:, :-1]
