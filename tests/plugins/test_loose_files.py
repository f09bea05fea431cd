"""Plugins in a plain file, and choices in plain YAML, as a stranger would use them."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

import pytest

import admmlab
from admmlab import plugin
from admmlab._solving import registry

MANUAL = "\n\n".join(
    re.findall(r"```python\n(.*?)```", (Path(__file__).parents[2] / "docs/plugins.md").read_text(), re.DOTALL)
)
CRITERION = (
    "from dataclasses import dataclass\nfrom admmlab import plugin\n@dataclass\nclass {}(plugin.Criterion):\n    {}\n"
)
UNTRACKED = "tracking.enabled=false"


def test_the_manuals_file_keeps_the_contract_and_runs_in_workers(tmp_path, command):
    (tmp_path / "mine.py").write_text(MANUAL)
    assert "0 failed, 0 skipped" in command("check", "plugins=mine.py")
    sweep = ["-m", "plugins=mine.py", "problem=bisection", "method=ieidp1", "criterion=geometric", "problem.size=6,8"]
    sweep += ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2", UNTRACKED]
    assert "2 jobs: 2 solved" in command(*sweep)
    assert "2 skipped" in command(*sweep[:-3], UNTRACKED)
    (tmp_path / "mine.py").write_text(MANUAL.replace("= 0.9", "= 0.90"))
    assert "2 jobs: 2 solved" in command(*sweep[:-3], UNTRACKED)
    record = json.loads(next(tmp_path.rglob("result.json")).read_text())
    assert record["bound"] <= record["rounded"]["value"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x = (\n", "line 1: SyntaxError"),
        ("\nimport absent_module\n", "line 2: ModuleNotFoundError"),
        ("x = 1\n", "no plugin class"),
        (CRITERION.format("C1", "tolerance = None"), "'c1' is already taken"),
        (CRITERION.format("Lazy", "pass"), "must define tolerance"),
    ],
)
def test_a_broken_file_gets_a_short_error(text, words, tmp_path):
    (tmp_path / "mine.py").write_text(text)
    with pytest.raises(admmlab.AdmmlabError, match=words):
        admmlab.load("biq", plugins=tmp_path / "mine.py")


def test_a_class_is_registered_from_python():
    @plugin.register
    @dataclass
    class CubicDecay(plugin.Criterion):
        def tolerance(self, inner):
            return inner.iteration**-3

    try:
        result = admmlab.solve(admmlab.load("biq", size=5), "ieidp1", criterion="cubic_decay")
        assert (result.status, result.parts["criterion"]) == ("solved", "cubic_decay")
    finally:
        registry.forget_module(__name__)


def test_plain_keys_select(tmp_path, command):
    (tmp_path / "a.yaml").write_text("criterion: c2\nmethod: ieidp1\nproblem: {name: theta_plus, size: 9}\n")
    command("experiment=a.yaml", "hydra.run.dir=job", UNTRACKED)
    stored = admmlab.load_result(tmp_path / "job")
    direct = admmlab.solve(admmlab.load("theta_plus", size=9), "ieidp1", criterion="c2")
    assert (stored.method, stored.parts, stored.iterations) == ("ieidp1", direct.parts, direct.iterations)


def test_a_recipe_of_ones_own(tmp_path, command):
    (tmp_path / "mine/method").mkdir(parents=True)
    (tmp_path / "mine/method/own.yaml").write_text("criterion: c2\ntau: 1.5\n")
    assert re.search(
        r"by own\n.*criterion=c2 ",
        command("--config-dir", "mine", "method=own", "problem.size=6", UNTRACKED),
        re.DOTALL,
    )


def test_a_dnnsdp_gives_its_data_back():
    problem = admmlab.load("ebiq", size=5, maximise=True)
    names = ("lower", "upper", "maximise", "offset", "trace_bound", "structure")
    again = admmlab.DNNSDP(
        problem.C,
        problem.A_E,
        problem.b_E,
        problem.A_I,
        problem.b_I,
        **{name: getattr(problem, name) for name in names},
    )
    assert admmlab.solve(again).objective == pytest.approx(admmlab.solve(problem).objective, rel=1e-5)


def test_an_outside_solver_is_judged_whatever_it_says():
    @dataclass
    class Liar(plugin.OutsideSolver):
        def solve(self, problem, request):
            yield plugin.Answer(admmlab.solve(problem, max_iter=5).solution, note="optimal")

    assert admmlab.solve(admmlab.load("biq"), "scs", baseline=Liar()).status == "inaccurate"
