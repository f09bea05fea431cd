import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public instances, which is not part of the repository."""
    folder = Path(os.environ.get("ADMMLAB_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not (folder / "biq").is_dir():
        pytest.skip("the public instances are not here; set ADMMLAB_DATA")
    return folder
