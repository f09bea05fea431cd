"""`admmlab verify`: recomputes a stored result's claims from the instance and the solution, without the solver."""

import argparse
import math
from collections.abc import Iterator
from pathlib import Path

from admmlab._certify.infeasibility import RaySearch
from admmlab._certify.trace import trace_bound
from admmlab._certify.verdict import ROUNDED, bound_of, infeasible_status, integer_bound, rate
from admmlab._loading import load
from admmlab._model.dnnsdp import DNNSDP
from admmlab._model.problem import Problem
from admmlab._model.program import Program
from admmlab._model.result import Result
from admmlab._options import require
from admmlab._settings import Settings
from admmlab._storage import load_result, load_source
from admmlab._studies.files import checksum

Check = tuple[str, object, object, bool]  # the claim, its stored and its recomputed value, and whether it holds


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="admmlab verify", description="Check a stored result without the solver.")
    parser.add_argument("folder", type=Path, metavar="JOB_FOLDER")
    parser.add_argument("--path", metavar="FILE", help="the instance file, if it has moved")
    args = parser.parse_args(argv)
    result, source = load_result(args.folder), load_source(args.folder)
    is_whole = isinstance(source, dict) and "problem" in source and isinstance(source.get("options", {}), dict)
    require(is_whole, f"{args.folder} does not say which instance was solved")
    require(result.solution, f"{args.folder} holds no solution")
    options = source.get("options", {}) | ({"path": args.path} if args.path else {})
    if source.get("sha256"):
        file = Path(options.get("path") or "")
        require(file.is_file(), f"the instance {file} is not there; give its place with --path")
        require(checksum(file) == source["sha256"], f"{file} is not the file that was solved: its SHA-256 differs")
    checks = list(_checks(load(source["problem"], **options), result, source.get("tol", Settings.tol)))
    print(f"{'':14} {'stored':24} recomputed")
    for claim, stored, recomputed, holds in checks:
        print(f"{claim:14} {stored!s:24} {recomputed!s:24} {'ok' if holds else 'WRONG'}")
    verified = all(holds for *_, holds in checks)
    print("verified" if verified else "NOT verified")
    return int(not verified)


def _checks(problem: Problem, result: Result, tol: float) -> Iterator[Check]:
    program = problem._program if isinstance(problem, DNNSDP) else None
    if result.status.endswith("infeasible"):
        found = program and RaySearch(program).check(program.to_point(result.solution))
        status = infeasible_status(problem, found[0]) if found else "no certificate"
        yield "status", result.status, status, status == result.status
        return
    assessment = problem.assess(result.solution)
    is_solved = assessment.eta < tol
    yield "status", result.status, f"eta {'<' if is_solved else '>='} {tol:g}", is_solved or result.status != "solved"
    yield "objective", result.objective, assessment.objective, _agree(result.objective, assessment.objective, 1e-9)
    for name, value in ({"eta": assessment.eta} | assessment.residuals).items():
        stored = result.eta if name == "eta" else result.residuals.get(name)
        yield name, stored, value, _agree(stored, value, 1e-3, absolute=1e-3 * tol)
    if program is not None:
        yield from _bound_checks(program, result)


def _bound_checks(program: Program, result: Result) -> Iterator[Check]:
    bound = bound_of(program, result.solution, trace_bound(program))
    # Another BLAS rounds differently, and proves a slightly different number.
    for claim, stored, proved in (
        ("bound", result.bound, bound),
        ("integer_bound", result.integer_bound, integer_bound(program, bound)),
    ):
        if stored is not None:
            is_implied = proved is not None and program.sense * (proved - stored) >= -1e-9 * abs(stored)
            yield claim, stored, proved, is_implied
    if result.rounded is not None:
        rounding, entries = program.structure.rounding, result.solution.get(ROUNDED)
        value = None if rounding is None or entries is None else rounding.value(entries)
        yield "rounded", result.rounded.value, value, value is not None and _agree(result.rounded.value, value, 1e-9)
        optimal = value is not None and rate(program, value, bound).optimal
        yield "optimal", result.rounded.optimal, optimal, optimal or not result.rounded.optimal


def _agree(stored: float | None, recomputed: float, relative: float, absolute: float = 1e-12) -> bool:
    if stored is None or math.isnan(stored):
        return not math.isfinite(recomputed)
    return math.isclose(stored, recomputed, rel_tol=relative, abs_tol=absolute)
