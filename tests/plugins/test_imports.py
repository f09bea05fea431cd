import re
import subprocess
import sys
from pathlib import Path

import pytest

FRAMEWORK = Path(__file__).parents[2] / "framework" / "admmlab"
COMMAND = "import sys; from admmlab._cli import main; sys.argv[1:] = [{!r}]; main()"


def test_the_framework_names_no_plugin():
    assert not [file for file in FRAMEWORK.rglob("*.py") if re.search(r"\badmmlab_plugins\b", file.read_text())]


@pytest.mark.parametrize(
    ("code", "banned"),
    [
        ("import admmlab", {"numpy", "mlflow", "matplotlib"}),
        ("import admmlab; admmlab.solve(admmlab.load('qap'))", {"hydra", "omegaconf", "mlflow", "matplotlib"}),
        (COMMAND.format("--help"), {"mlflow", "numba", "numpy"}),
        (COMMAND.format("list"), {"mlflow", "numba", "matplotlib"}),
        ("import admmlab._commands.verify", {"admmlab._engine", "numba"}),
    ],
)
def test_what_is_not_loaded_and_not_written(code, banned, tmp_path):
    program = f"{code}\nimport sys; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert not banned & set(done.stdout.splitlines()[-1].split())
    assert not list(tmp_path.iterdir())
