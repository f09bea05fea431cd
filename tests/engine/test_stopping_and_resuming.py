import os
import signal

import numpy as np
import pytest

import admmlab
from support import FAMILIES, SMALL


@pytest.mark.parametrize("method", ["auto", "ieidp1"])
@pytest.mark.parametrize("family", [*FAMILIES, "fused_lasso"])
def test_a_warm_start_from_a_solution_ends_at_once(family, method, tmp_path):
    problem = admmlab.load(family, size=SMALL.get(family, 10))
    first = admmlab.solve(problem, method)
    admmlab.save_result(first, tmp_path)
    for start in (first, tmp_path, tmp_path / "solution.npz"):
        again = admmlab.solve(problem, method, warm_start=start)
        assert again.status == "solved"
        assert again.iterations == 0


@pytest.mark.parametrize("method", ["auto", "ieidp1"])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_warm_start_from_a_rough_solution_stays_near_it(family, method):
    problem = admmlab.load(family)
    rough = admmlab.solve(problem, method, tol=1e-4)
    cold, warm = (admmlab.solve(problem, method, max_iter=3, warm_start=start) for start in (None, rough))
    assert np.linalg.norm(warm.X - rough.X) < 0.1 * np.linalg.norm(cold.X - rough.X)


def test_a_warm_start_survives_new_data_and_new_inequalities():
    n = 20
    C = np.random.default_rng(0).standard_normal((n, n))
    problem = admmlab.DNNSDP(C, [np.diag(unit) for unit in np.eye(n)], np.ones(n))
    first = admmlab.solve(problem)
    cut = problem.with_inequalities([-np.ones((n, n))], [-0.99 * first.X.sum()])
    for changed in (problem.replace(C=C + 1e-3), problem.replace(b_E=np.full(n, 1.001)), cut):
        cold, warm = admmlab.solve(changed), admmlab.solve(changed, warm_start=first)
        assert warm.status == "solved"
        assert warm.objective == pytest.approx(cold.objective, rel=1e-5)
        early = (admmlab.solve(changed, max_iter=3, warm_start=start).X - cold.X for start in (first, None))
        assert np.linalg.norm(next(early)) < 0.3 * np.linalg.norm(next(early))


def test_a_warm_start_of_another_size_is_refused():
    with pytest.raises(admmlab.AdmmlabError, match="shape"):
        admmlab.solve(admmlab.load("biq", size=5), warm_start=admmlab.solve(admmlab.load("biq", size=6)))


@pytest.mark.parametrize(
    ("family", "method"),
    [("biq", "auto"), ("ebiq", "auto"), ("qap", "auto"), ("rcp", "ieidp1"), ("robust_pca", "ieidp1")],
)
def test_a_checkpoint_resumes_to_the_same_answer(family, method, tmp_path):
    options = {"size": 10} if family == "qap" else {}  # The default one's residual still swings at half-time.
    problem, file = admmlab.load(family, **options), tmp_path / "run.npz"
    whole = admmlab.solve(problem, method)
    admmlab.solve(problem, method, checkpoint=file, max_iter=whole.iterations // 2)
    resumed = admmlab.solve(problem, method, checkpoint=file)
    assert resumed.history["iteration"][0] == whole.iterations // 2 + 1
    assert resumed.objective == pytest.approx(whole.objective, rel=1e-5)
    assert resumed.history["primal_residual"][0] < 0.1 * whole.history["primal_residual"].max()
    with pytest.raises(admmlab.AdmmlabError, match="another problem"):
        admmlab.solve(admmlab.load(family, seed=1, **options), method, checkpoint=file)


def test_a_checkpoint_that_cannot_be_written_costs_no_result(tmp_path):
    (tmp_path / "file").touch()
    result = admmlab.solve(admmlab.load("fap"), checkpoint=tmp_path / "file" / "run.npz", checkpoint_seconds=0)
    assert result.status == "solved"
    assert "cannot write" in result.notes[-1]


@pytest.mark.parametrize("kind", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_the_last_iterate_and_its_bound(kind):
    before = signal.getsignal(kind)
    result = admmlab.solve(
        admmlab.load("biq"), callback=lambda look: look.iteration == 9 and os.kill(os.getpid(), kind)
    )
    assert (result.status, result.iterations) == ("interrupted", 10)
    assert result.bound <= result.rounded.value
    assert signal.getsignal(kind) is before


@pytest.mark.parametrize(
    ("settings", "status"),
    [
        ({"time_limit": 1e-9}, "time_limit"),
        ({"max_iter": 3}, "max_iter"),
        ({"callback": lambda _: True}, "interrupted"),
    ],
)
def test_a_limit_gives_its_status(settings, status):
    result = admmlab.solve(admmlab.load("theta_plus"), **settings)
    assert result.status == status
    assert result.eta > 1e-6
    assert result.bound >= result.rounded.value


@pytest.mark.parametrize(("family", "factor"), [("biq", 1.02), ("theta_plus", 1.1)])
def test_a_cutoff_ends_the_run_only_once_it_is_proved(family, factor):
    problem = admmlab.load(family)
    whole = admmlab.solve(problem)
    early = admmlab.solve(problem, cutoff=factor * whole.objective)
    assert early.status == "cutoff"
    assert early.eta > 10 * whole.eta
    assert abs(early.integer_bound) <= abs(factor * whole.objective)
    assert admmlab.solve(problem, cutoff=0.9 * whole.objective).status == "solved"
