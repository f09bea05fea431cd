"""The program that calls SDPA: _sdpa_process.py JOB REPLY. Both files are the caller's own."""

import pickle
import sys
import time
from pathlib import Path

from scipy import sparse


def main(job: str, reply: str) -> None:
    from sdpap import SymCone
    from sdpap.param import param
    from sdpap.sdpacall.sdpacall import solve_sdpa

    (A, b, c, linear, orders), options = pickle.loads(Path(job).read_bytes())
    # Its default bounds on the objective would call any large problem unbounded.
    options = param(options | {"lowerBound": -1e30, "upperBound": 1e30, "print": "display"})
    matrices = [sparse.csc_matrix(matrix) for matrix in (A, b[:, None], c[:, None])]
    began = time.perf_counter()
    *vectors, info = solve_sdpa(*matrices, SymCone(l=linear, s=orders), options)
    info["seconds"] = time.perf_counter() - began
    Path(reply).write_bytes(pickle.dumps((*(vector.toarray().ravel() for vector in vectors), info)))


if __name__ == "__main__":
    main(*sys.argv[1:])
