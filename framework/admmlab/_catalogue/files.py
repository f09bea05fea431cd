"""The instance files: where each comes from, and where it is kept."""

import hashlib
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from urllib.parse import quote

from admmlab._catalogue.tables import read_table

HOST = "https://raw.githubusercontent.com"


@dataclass(frozen=True)
class DataFile:
    name: str  # relative to the data folder
    size: int
    sha256: str
    origin: str  # repository, commit and path

    @property
    def url(self) -> str:
        return f"{HOST}/{quote(self.origin)}"


@cache
def data_files() -> dict[str, DataFile]:
    commits = {row["repository"]: row["commit"] for row in read_table("origins")}
    return {
        row["file"]: DataFile(
            row["file"],
            int(row["bytes"]),
            row["sha256"],
            f"{row['repository']}/{commits[row['repository']]}/{row['path']}",
        )
        for row in read_table("files")
    }


def data_folder(data_dir: str | Path | None = None) -> Path:
    """The folder named, else $ADMMLAB_DATA, else the user's cache."""
    folder = data_dir or os.environ.get("ADMMLAB_DATA")
    if not folder:
        import pooch  # slow to import

        folder = pooch.os_cache("admmlab") / "data"
    return Path(folder).expanduser().absolute()


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
