"""Installs the example package of docs/plugins.md, and uses it as a stranger would."""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_an_outside_package_adds_plugins_by_entry_point(tmp_path, command):
    page, package, site = (ROOT / "docs" / "plugins.md").read_text(), tmp_path / "package", tmp_path / "site"
    package.mkdir()
    (package / "mine.py").write_text("\n\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)))
    (package / "pyproject.toml").write_text(re.findall(r"```toml\n(.*?)```", page, re.DOTALL)[0])
    offline = ["--no-deps", "--no-build-isolation", "--no-index", "--quiet"]
    subprocess.run([sys.executable, "-m", "pip", "install", *offline, "--target", site, package], check=True)
    env = {"PYTHONPATH": str(site)}

    assert re.search(r"geometric +Errors", command("list", env=env))
    sweep = ["-m", "problem=lasso", "method=ieidp1", "criterion=geometric", "criterion.rate=0.8,0.9"]
    assert "2 jobs: 2 solved" in command(
        *sweep, "hydra/launcher=joblib", "hydra.launcher.n_jobs=2", "tracking.enabled=false", env=env
    )

    assert "criterion=geometric passed" in command("check", "geometric", env=env)
