"""Fetches instance files from their pinned origins."""

import logging
from pathlib import Path
from tempfile import TemporaryDirectory

import pooch
import requests

from admmlab._base.atomic import atomic_write
from admmlab._base.errors import AdmmlabError
from admmlab._catalogue.files import DataFile


def download(file: DataFile, folder: Path) -> str | None:
    """Put `file` into `folder`. Only a whole file with the right checksum ever appears there.

    Returns what is wrong with this file's origin, if anything. A fault that would stop every file raises.
    """
    pooch.get_logger().setLevel(logging.WARNING)
    try:
        with TemporaryDirectory() as scratch:
            content = Path(pooch.retrieve(file.url, f"sha256:{file.sha256}", path=scratch)).read_bytes()
    except requests.HTTPError as error:
        return str(error)
    except requests.RequestException as error:
        raise AdmmlabError(f"cannot download {file.url}: {type(error).__name__}; run the command again") from error
    except OSError as error:
        raise AdmmlabError(f"cannot download {file.name}: {error}") from error
    except ValueError:
        return f"{file.url} has another SHA-256, and was not kept"
    # Only its owner may read the file that pooch wrote, and a data folder is often shared.
    with atomic_write(folder / file.name) as target:
        target.write(content)
    return None
