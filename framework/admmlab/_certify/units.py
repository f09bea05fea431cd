"""The size that the data suggest for each variable of a DNNSDP. It follows any change of units exactly."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from admmlab._base.arrays import Array
from admmlab._base.linear_systems import factorise
from admmlab._model.conic_data import ConicData

# A lighter kind of evidence settles only what the heavier ones leave open.
_RIGHT_SIDE, _COST, _CAP, _NOTHING = 1e-2, 1e-4, 1e-6, 1e-9
_SLIGHT = 6.0  # in logarithms: an entry so far below its row's largest says little about units
_PASSES, _COSTS_PER_VARIABLE = 5, 20


class Units:
    """X_jk is expected to be about d_j d_k.

    The demands are the constraints that X = 0 breaks, and the others are caps. Only demands set the common size,
    since a cap may be idle.
    """

    def __init__(self, data: ConicData) -> None:
        self._data = data
        # A family that offers a face or a rounding has chosen its variables' units.
        is_natural = data.structure.face is not None or data.structure.rounding is not None
        self.d = np.ones(sum(n for _, n in data.cone.blocks)) if is_natural else _fitted(data)
        needs = [np.abs(data.b_E) / self._lengths(data.A_E), *(-room for room in self._rooms())]
        size = max(float(need.max(initial=0.0)) for need in needs)
        self.d = self.d * (size or _least_positive(self._rooms()) or 1.0) ** 0.5

    def entries(self, d: Array) -> Array:
        """d_j d_k for each entry."""
        first, second = self._data.cone.ends
        return d[first] * d[second]

    def row_sizes(self, rows: sparse.csr_array, entries: Array) -> Array:
        """The norm of each row, if the entries of X have these sizes."""
        squares = sparse.csr_array((rows.data**2, rows.indices, rows.indptr), shape=rows.shape)
        return np.sqrt(squares @ (self._data.cone.multiplicity * entries**2))

    @cached_property
    def rooms(self) -> list[Array]:
        """For the inequalities, the lower and the upper bounds: how many times its size X can be without a breach."""
        return self._rooms()

    def smallest_cap(self, beyond: float) -> float:
        """Or 0 if there is none."""
        return _least_positive([room[room > beyond] for room in self.rooms])

    def _rooms(self) -> list[Array]:
        data, entries = self._data, self.entries(self.d)
        return [-data.b_I / self._lengths(data.A_I), -data.lower / entries, data.upper / entries]

    def _lengths(self, rows: sparse.csr_array) -> Array:
        lengths = self.row_sizes(rows, self.entries(self.d)) if rows.shape[0] else np.zeros(0)
        return np.where(lengths > 0, lengths, np.inf)


def _least_positive(arrays: list[Array]) -> float:
    least = min(float(array.min(initial=np.inf, where=array > 0)) for array in arrays)
    return least if least < np.inf else 0.0


def _fitted(data: ConicData) -> Array:
    """Least squares on logarithms (Curtis and Reid): |a_ijk| d_j d_k should be the same all along a row, as |b_i|."""
    first, second = data.cone.ends
    order = int(second.max()) + 1
    rows, right, weights, right_weights = _evidence(data, order)
    count, lengths = rows.shape[0], np.diff(rows.indptr)
    if count == 0:
        return np.ones(order)
    owner, has_right = np.repeat(np.arange(count), lengths), np.flatnonzero(right)
    j, k = first[rows.indices], second[rows.indices]
    # A row of like signs on the diagonal shares its right side out, and says for certain how large they are.
    is_definite = np.abs(np.bincount(owner, np.sign(rows.data) * (j == k), count)) == lengths
    right_weights = np.where(is_definite & (right_weights == _RIGHT_SIDE), 1.0, right_weights)
    shares = np.abs(right) / np.where(is_definite, lengths, np.sqrt(lengths))
    logarithms = np.log(np.concatenate([np.abs(rows.data), shares[has_right]]))
    entry = np.arange(len(owner))
    places = (
        np.concatenate([entry, entry, np.arange(len(logarithms))]),
        np.concatenate([j, k, order + owner, order + has_right]),
    )
    design = sparse.csr_array((np.ones(len(places[0])), places), shape=(len(logarithms), order + count))
    full = np.concatenate([weights[owner], right_weights[has_right]])
    prior, trust = sparse.diags_array(np.repeat([_NOTHING, 0.0], [order, count])), np.ones(len(full))
    for _ in range(_PASSES):
        weighted = design.T * (full * trust)
        fit = factorise(sparse.csr_array(weighted @ design + prior))(-(weighted @ logarithms))
        scaled = logarithms + design @ fit
        largest = np.maximum.reduceat(scaled[: len(owner)], rows.indptr[:-1])
        shortfall = np.concatenate([largest[owner], np.where(is_definite, -np.inf, largest)[has_right]]) - scaled
        previous, trust = trust, np.exp(-np.clip(shortfall - _SLIGHT, 0.0, 12.0))
        if np.abs(np.log(trust / previous)).max() < 2:
            break
    return np.exp(np.clip(fit[:order] - np.median(fit[:order]), -60, 60))


def _evidence(data: ConicData, order: int) -> tuple[sparse.csr_array, Array, Array, Array]:
    """Rows that are not empty, their right sides, and the weights of their entries and of their right sides."""
    on_diagonal = np.equal(*data.cone.ends)

    def sample(places: Array) -> Array:
        is_drawn = np.arange(len(places)) % (1 + len(places) // (_COSTS_PER_VARIABLE * order)) == 0
        return places[is_drawn | on_diagonal[places]]

    def singles(places: Array, starts: Array, values: Array) -> sparse.csr_array:
        return sparse.csr_array((values, places, starts), shape=(len(starts) - 1, data.cone.size))

    costs = sample(np.flatnonzero(data.C))
    pieces: list[tuple[Any, ...]] = [
        (data.A_E, data.b_E, 1.0, _RIGHT_SIDE),
        (data.A_I, data.b_I, np.where(data.b_I >= 0, 1.0, _RIGHT_SIDE), np.where(data.b_I > 0, _RIGHT_SIDE, _CAP)),
        (singles(costs, np.array([0, len(costs)]), data.C[costs]), np.zeros(1), _COST, 0.0),
    ]
    for bound in (data.lower, -data.upper):
        places = sample(np.flatnonzero(np.isfinite(bound) & (bound != 0)))
        weight = np.where(bound[places] > 0, _RIGHT_SIDE / 2, _CAP)
        pieces.append(
            (singles(places, np.arange(len(places) + 1), np.ones(len(places))), bound[places], weight, weight)
        )
    rows = sparse.vstack([piece[0] for piece in pieces], format="csr")
    rows.eliminate_zeros()
    kept = np.diff(rows.indptr) > 0
    right, weights, right_weights = (
        np.concatenate([np.broadcast_to(piece[part], len(piece[1])) for piece in pieces])[kept] for part in (1, 2, 3)
    )
    return rows[kept], right, weights, right_weights
