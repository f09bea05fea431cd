import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from admmlab._experiment.store import keep_mlflow_offline

keep_mlflow_offline()
# A shell starts background jobs with Ctrl-C ignored, and the processes that the tests start would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
os.environ.pop("MLFLOW_TRACKING_URI", None)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public instances, which is not part of the repository."""
    folder = Path(os.environ.get("ADMMLAB_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not (folder / "biq").is_dir():
        pytest.skip("the public instances are not here; set ADMMLAB_DATA")
    return folder


@pytest.fixture
def command(tmp_path):
    """Runs `admmlab` in an empty folder, and checks its exit status."""

    def run(*words, status=0, env=None):
        done = subprocess.run(
            [sys.executable, "-m", "admmlab", *map(str, words)],
            cwd=tmp_path,
            env=os.environ | (env or {}),
            capture_output=True,
            text=True,
            timeout=240,
        )
        assert done.returncode == status, done.stdout + done.stderr
        assert "Traceback" not in done.stderr
        return done.stdout + done.stderr

    return run
