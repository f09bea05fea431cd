"""Labels, `optimal`, `covered`, the summary and `verify` say no more than is true."""

import dataclasses
import math
import time

import numpy as np
import pytest
from scipy import sparse

import admmlab
from admmlab import load, plugin, solve
from admmlab._certify.claims import check_claims
from admmlab._solving.display import summary
from support import symmetric


@pytest.fixture(scope="module")
def solved():
    problem = load("biq", size=12, seed=3)
    return problem, solve(problem)


def false_claims(problem, result):
    return [claim for claim, *_, holds in check_claims(problem, result, 1e-6) if not holds]


def test_a_true_result_verifies(solved):
    assert false_claims(*solved) == []
    for settings in ({"max_iter": 3}, {"cutoff": 2 * solved[1].objective}, {"stopping": "paper"}):
        assert false_claims(solved[0], solve(solved[0], **settings)) == []


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("gap", 0.0),
        ("bound", math.inf),
        ("bound", 0.0),
        ("integer_bound", 0),
        ("status", "great"),
        ("status", "cutoff"),
        ("status", "solved"),
        ("status", "primal_infeasible"),
        ("objective", 1.0),
        ("eta", 1e-9),
    ],
)
def test_a_false_claim_is_found(solved, field, value):
    result = solve(solved[0], max_iter=10)
    assert field in false_claims(solved[0], dataclasses.replace(result, **{field: value}))


def test_a_false_solution_is_found(solved):
    problem, result = solved[0], solve(solved[0], max_iter=10)
    skew = np.triu(np.ones((13, 13)), 1)
    assert "X" in false_claims(
        problem, dataclasses.replace(result, solution=result.solution | {"X": result.X + skew - skew.T})
    )
    for claim, change in (("optimal", {"optimal": True}), ("rounded gap", {"gap": 0.0}), ("rounded", {"value": -1e4})):
        assert claim in false_claims(
            problem, dataclasses.replace(result, rounded=dataclasses.replace(result.rounded, **change))
        )


def test_a_copy_is_checked_like_a_new_problem(solved):
    with pytest.raises(admmlab.AdmmlabError, match="trace_bound"):
        solved[0].replace(trace_bound=-1)


def test_a_small_relative_gap_is_not_optimal():
    Q = symmetric(np.random.default_rng(0), 12)
    Q[0, 0] = -1e10
    rounded = solve(load("biq", Q)).rounded
    assert not rounded.optimal
    assert rounded.gap > 0


@dataclasses.dataclass
class Hasty(plugin.Accelerator):
    def revise(self, target, tau):
        return target


@dataclasses.dataclass
class OnlyAtOne(plugin.Proximal):
    def term(self, block):
        return plugin.Term(1e-5 if block.sigma == 1 else 0.0)


def test_covered_is_a_proof():
    problem = load("theta_plus", size=10)
    assert solve(problem, "ieidp1_covered").theory.covered
    for spoiled in ({"max_inner": 1, "criterion": {"mu": 1e-12}}, {"accelerator": Hasty()}, {"proximal": OnlyAtOne()}):
        assert not solve(problem, "ieidp1_covered", max_iter=100, **spoiled).theory.covered


def test_a_large_nonconvex_quadratic_is_refused():
    Q = sparse.diags_array([np.ones(1200), np.full(1201, 1.99), np.ones(1200)], offsets=[-1, 0, 1])
    with pytest.raises(admmlab.AdmmlabError, match="psd"):
        admmlab.TwoBlockProblem(admmlab.Quadratic(Q), admmlab.Quadratic(1.0), 1.0, -1.0, np.zeros(1201))


def test_the_result_names_what_ran_and_what_could_not_matter(solved):
    result = solve(solved[0], criterion="c2", max_inner=7)
    assert "criterion, max_inner cannot affect this run: every subproblem is solved exactly" in result.notes
    assert "criterion" not in result.parts
    result = solve(solved[0], "ieidp1", criterion="c2", max_iter=3)
    assert (result.parts["criterion"], result.notes) == ("c2", [])
    assert any("problem.seed cannot" in note for note in load("biq", np.eye(2), seed=4).notes)


def test_a_plugin_of_the_wrong_kind_is_refused(solved):
    with pytest.raises(admmlab.AdmmlabError, match=r"plugin\.Baseline"):
        solve(solved[0], "admm3d", baseline=Hasty())


@pytest.mark.parametrize("family", ["biq", "theta_plus", "qap", "rcp", "fap"])
def test_a_rounding_heeds_the_time(family):
    problem, asked = load(family), []
    rounding = problem.structure.rounding
    entries = rounding.round(solve(problem).X, np.random.default_rng(0), lambda: asked.append(1) or True)
    assert len(entries)
    assert 0 < len(asked) < 10


def test_the_time_limit_reaches_the_rounding(solved):
    class Patient(plugin.Rounding):
        value = solved[0].structure.rounding.value

        def round(self, X, generator, is_late):
            while not is_late():
                time.sleep(0.01)
            return np.zeros(12, dtype=int)

    data = dataclasses.replace(solved[0].data, structure=plugin.Structure(rounding=Patient()))
    assert solve(admmlab.DNNSDP.from_packed(data), time_limit=0.2).rounded.value == 0


@pytest.mark.parametrize("family", ["biq", "theta_plus"])
def test_the_summary_leads_with_the_answer_and_rounds_the_bound_outwards(family):
    problem = load(family)
    result = solve(problem)
    rows = dict(line.split(maxsplit=1) for line in summary(result, "here", problem).splitlines()[1:])
    assert list(rows) == ["status", "objective", "bound", "best", "gap", "parts", "theory", "folder"]
    assert 0 <= problem.data.sense * (result.bound - float(rows["bound"].split()[0])) < 1e-7 * abs(result.bound)
