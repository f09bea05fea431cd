"""Writes a DNNSDP as an SDPA sparse file or a SeDuMi .mat file."""

import gzip
import io
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.io import savemat

from admmlab._base.arrays import Array
from admmlab._base.atomic import atomic_write
from admmlab._base.options import require
from admmlab._formats.source import FilePath
from admmlab._model.cone import Cone, unpack
from admmlab._model.conic_data import ConicData
from admmlab._model.dnnsdp import DNNSDP

# The cone; the cost and then each constraint, in rows; and the right side.
Standard = tuple[Cone, sparse.csr_array, Array]


def export(problem: DNNSDP, path: FilePath) -> None:
    """The name's ending chooses the format: .dat-s for SDPA, .mat for SeDuMi, either with .gz or without.

    SDPA maximises and SeDuMi minimises. Where the problem does the opposite, the file's optimum has the other sign.
    """
    require(isinstance(problem, DNNSDP), "only a DNNSDP can be exported")
    name = Path(path).name.lower()
    writer = {".dat-s": _sdpa, ".mat": _sedumi}.get(Path(name.removesuffix(".gz")).suffix)
    require(writer, f"{path}: the name must end in .dat-s (SDPA) or .mat (SeDuMi)")
    assert writer is not None
    content = writer(_standard_form(problem.data))
    with atomic_write(path) as file:
        file.write(gzip.compress(content) if name.endswith(".gz") else content)


def _standard_form(data: ConicData) -> Standard:
    """Each inequality and bound gets a nonnegative slack. A last variable, fixed at 1, carries the offset."""
    cone, lower, upper = data.cone, data.lower, data.upper
    entry, fixed = sparse.diags_array(1 / cone.multiplicity, format="csr"), lower == upper
    below = np.isfinite(lower) & ~fixed & ~((cone.identity > 0) & (lower <= 0))
    above = np.isfinite(upper) & ~fixed
    rows = [sparse.csr_array(data.C[None]), data.A_E, entry[fixed], data.A_I, entry[below], -entry[above]]
    right = [data.b_E, lower[fixed], data.b_I, lower[below], -upper[above]]
    F, slacks = sparse.vstack(rows, format="csr"), sum(map(len, right[2:]))
    F = sparse.hstack([F, -sparse.eye_array(F.shape[0], slacks, k=slacks - F.shape[0], format="csr")], format="csr")
    # Neither format allows a problem without a constraint, and SDPA none whose last constraint is empty.
    has_constant = data.offset != 0 or F.shape[0] == 1 or F[[F.shape[0] - 1]].nnz == 0
    if has_constant:
        cost = sparse.csr_array(([data.sense * data.offset], ([0], [0])), shape=(F.shape[0], 1))
        F, right = sparse.block_array([[F, cost], [None, sparse.eye_array(1)]], format="csr"), [*right, np.ones(1)]
    added = slacks + int(has_constant)
    return Cone((*cone.blocks, ("nonneg", added))) if added else cone, F, np.concatenate(right)


def _sdpa(standard: Standard) -> bytes:
    """A free variable becomes the difference of two nonnegative ones."""
    cone, F, b = standard
    sizes = []
    lines: list[tuple[float, ...]] = []
    for number, (kind, n, place) in enumerate(cone, 1):
        block = sparse.coo_array(sparse.hstack([F[:, place], -F[:, place]]) if kind == "free" else F[:, place])
        i, j = np.triu_indices(n) if kind == "psd" else (np.arange(block.shape[1]),) * 2
        sizes.append(n if kind == "psd" else -block.shape[1])
        columns = block.row, np.full(block.nnz, number), i[block.col] + 1, j[block.col] + 1
        values = np.where(block.row == 0, -block.data, block.data)
        lines += zip(*(column.tolist() for column in (*columns, values)), strict=True)
    table = [[len(b)], [len(sizes)], sizes, b.tolist(), *sorted(lines)]
    return "".join(" ".join(map(repr, line)) + "\n" for line in table).encode()


def _sedumi(standard: Standard) -> bytes:
    cone, F, b = standard
    sizes: dict[str, list[int]] = {"free": [], "nonneg": [], "psd": []}
    columns: dict[str, list[Array]] = {kind: [] for kind in sizes}
    for kind, n, place in cone:
        places = np.arange(place.start, place.stop)
        sizes[kind].append(n)
        columns[kind].append(unpack(places, n).ravel() if kind == "psd" else places)
    square = sparse.csc_array(F)[:, np.concatenate([part for parts in columns.values() for part in parts])].T.tocsc()
    K = {"f": float(sum(sizes["free"])), "l": float(sum(sizes["nonneg"])), "s": np.array(sizes["psd"], dtype=float)}
    file = io.BytesIO()
    savemat(file, {"At": square[:, 1:], "b": b[:, None], "c": square[:, [0]], "K": K}, do_compression=True)
    return file.getvalue()
