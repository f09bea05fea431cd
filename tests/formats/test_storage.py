import errno
import json
import os
from pathlib import Path

import numpy as np
import pytest

import admmlab
from admmlab._solving.storage import load_checkpoint, result_as_dict


@pytest.fixture(scope="module")
def result():
    return admmlab.solve(admmlab.load("ebiq", size=5))


def test_a_result_comes_back_whole(result, tmp_path):
    admmlab.save_result(result, tmp_path)
    loaded = admmlab.load_result(tmp_path)
    assert result_as_dict(loaded) == result_as_dict(result)
    with np.load(tmp_path / "solution.npz", allow_pickle=False) as stored:
        for name in ("X", "S", "Z", "y_E", "y_I"):
            assert np.array_equal(stored[name], result.solution[name])
            assert np.array_equal(loaded.solution[name], stored[name])


def test_a_number_that_is_not_finite_becomes_null(tmp_path):
    admmlab.save_result(admmlab.Result("m", "p", "i", "diverged", objective=np.inf, residuals={"a": np.nan}), tmp_path)
    record = json.loads((tmp_path / "result.json").read_text(), parse_constant=pytest.fail)
    assert (record["format_version"], record["objective"], record["residuals"]) == (1, None, {"a": None})


@pytest.mark.parametrize("good_writes", [0, 1, 2])
def test_a_full_disk_spoils_no_earlier_result(result, good_writes, tmp_path, monkeypatch):
    admmlab.save_result(result, tmp_path)
    before, calls = {file: file.read_bytes() for file in tmp_path.iterdir()}, iter(range(99))

    def fill_up(_):
        if next(calls) >= good_writes:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fill_up)
    with pytest.raises(admmlab.AdmmlabError, match=r"cannot write .*No space"):
        admmlab.save_result(admmlab.Result("m", "p", "i", "max_iter"), tmp_path)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("result.json", lambda old: old.replace(b'"format_version": 1', b'"format_version": 2'), "upgrade"),
        ("result.json", lambda old: old[:50], "damaged"),
        ("solution.npz", lambda old: old[:-50], "damaged"),
    ],
)
def test_a_newer_or_damaged_file_is_refused(result, name, change, words, tmp_path):
    admmlab.save_result(result, tmp_path)
    (tmp_path / name).write_bytes(change((tmp_path / name).read_bytes()))
    with pytest.raises(admmlab.AdmmlabError, match=words):
        admmlab.load_result(tmp_path)


def test_files_of_format_1_still_open(tmp_path, command):
    """The folder was written by a release, and must never be written again."""
    folder = Path(__file__).parent / "format_1"
    stored = admmlab.load_result(folder)
    assert (stored.status, stored.rounded.value, stored.X.shape) == ("max_iter", -121, (5, 5))
    assert command("verify", folder).endswith("\nverified\n")
    (tmp_path / "run.npz").write_bytes((folder / "checkpoint.npz").read_bytes())
    resumed = admmlab.solve(admmlab.load("ebiq", size=4), checkpoint=tmp_path / "run.npz")
    assert resumed.status == "solved"
    assert resumed.history["iteration"][0] == load_checkpoint(folder / "checkpoint.npz").iterations + 1
