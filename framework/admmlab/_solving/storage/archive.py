"""NumPy archives that carry a format version."""

import os
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from admmlab._base.arrays import Array
from admmlab._base.errors import AdmmlabError
from admmlab._base.options import require

FORMAT_VERSION = 1
VERSION_KEY = "format_version"

FilePath = str | os.PathLike[str]


def check_version(version: Any, path: Path) -> None:
    require(type(version) is int and version >= 1, f"{path} is damaged: it has no valid {VERSION_KEY}")
    require(
        version <= FORMAT_VERSION,
        f"{path} has format version {version}, but this admmlab reads up to {FORMAT_VERSION}; upgrade admmlab",
    )


def write_arrays(file: BinaryIO, arrays: Mapping[str, Any]) -> None:
    require(VERSION_KEY not in arrays, f"a stored variable cannot be called '{VERSION_KEY}'")
    # numpy.savez takes the names as keywords, so it would refuse a variable called "file".
    with zipfile.ZipFile(file, "w") as archive:
        for name, values in {**arrays, VERSION_KEY: FORMAT_VERSION}.items():
            array = np.asarray(values)
            require(not array.dtype.hasobject, f"'{name}' cannot be stored: it is not an array of numbers")
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def read_arrays(path: Path) -> dict[str, Array]:
    """The arrays in `path`. An archive without a version is a user's own, and is read as it is."""
    arrays = {}
    try:
        with zipfile.ZipFile(path) as archive:
            for name in archive.namelist():
                with archive.open(name) as member:
                    arrays[name.removesuffix(".npy")] = np.lib.format.read_array(member, allow_pickle=False)
                    # zipfile tests a member's checksum only once it has been read to its end.
                    require(not member.read(1), f"{name} is longer than its header says")
    except OSError as error:
        raise AdmmlabError(f"cannot read {path}: {error.strerror or error}") from error
    except Exception as error:  # Damage surfaces as any of a dozen errors of zipfile, zlib, tokenize and NumPy.
        raise AdmmlabError(f"{path} is damaged, or is not an .npz file of plain arrays: {error}") from error
    if VERSION_KEY in arrays:
        check_version(arrays.pop(VERSION_KEY).tolist(), path)
    return arrays
