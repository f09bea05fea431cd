"""Ray asks outside addresses about its host, so it runs only in a network namespace with nothing but loopback."""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest

from support import tracked_runs

TREE = """
import joblib, ray, admmlab
from ray.util.joblib import register_ray
from admmlab._search.workers import Workers

ray.init(address="local", include_dashboard=False, num_cpus=2)
register_ray()
backends, take_turn = set(), Workers.take_turn
Workers.can_share = lambda self, tree: self._starter.join() or len(tree) > 1
Workers.take_turn = lambda self, *given: backends.add(type(self._parallel._backend).__name__) or take_turn(self, *given)
problem = admmlab.load("maxcut", size=30)
with joblib.parallel_config("ray"):
    shared = admmlab.solve(problem, search="exact", separator="none", workers=2)
assert shared.rounded.optimal and shared.objective == admmlab.solve(problem, search="exact").objective
print(backends)
"""


@pytest.fixture
def confined(tmp_path):
    isolate = ["unshare", "--map-root-user", "--net", "--pid", "--fork", "--kill-child", "--mount-proc", "sh", "-c"]
    isolate += ['ip link set lo up && exec "$@"', "sh"]
    if (
        not (find_spec("ray") and shutil.which("unshare"))
        or subprocess.run([*isolate, "true"], capture_output=True).returncode
    ):
        pytest.skip("this needs the extra `ray`, and a network namespace")
    (tmp_path / "ray_bootstrap_config.yaml").write_text("{}")
    env = os.environ | {"HOME": str(tmp_path), "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0", "RAY_USAGE_STATS_ENABLED": "0"}

    def python(*words):
        command = [*isolate, sys.executable, *words]
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True, timeout=240)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return python


def test_a_sweep(confined, tmp_path):
    local = ["hydra.launcher.ray.init.address=local", "+hydra.launcher.ray.init.include_dashboard=false"]
    output = confined("-m", "admmlab", "-m", "problem=fap", "method=auto,admm3d", "hydra/launcher=ray", *local)
    assert "2 jobs: 2 solved" in output
    assert [run.info.status for run in tracked_runs(tmp_path)[1]] == ["FINISHED"] * 2


def test_a_tree(confined):
    assert "RayBackend" in confined("-c", TREE)
