"""`admmlab data`: lists, downloads and checks the suites' files."""

import argparse
from pathlib import Path

from rich.console import Console
from rich.table import Table

from admmlab._base.errors import AdmmlabError
from admmlab._base.options import require
from admmlab._catalogue.files import DataFile, checksum, data_files, data_folder
from admmlab._catalogue.suites import all_suites, suite_entries


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="admmlab data", description="List, download or check benchmark suites.")
    parser.add_argument("action", nargs="?", choices=("list", "download", "check"), default="list")
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"{', '.join(all_suites())}; default all")
    parser.add_argument("--data-dir", metavar="FOLDER", help="default $ADMMLAB_DATA, else the user's cache folder")
    args = parser.parse_intermixed_args(argv)
    folder = data_folder(args.data_dir)
    require(folder.is_dir() or not folder.exists(), f"{folder} is not a folder")
    files = _files_of(args.suites or list(all_suites()))
    if args.action == "download":
        _download(files, folder)
    elif args.action == "check":
        _check(files, folder)
    else:
        table = _instance_table(args.suites, folder) if args.suites else _suite_table(folder)
        Console().print(table)
        print(f"Data folder: {folder}")
    return 0


def _files_of(suites: list[str]) -> list[DataFile]:
    names = dict.fromkeys(entry.file for suite in suites for entry in suite_entries(suite))
    return [data_files()[name] for name in names]


def _download(files: list[DataFile], folder: Path) -> None:
    """A file that is already there is never replaced: it may be the user's own."""
    from admmlab._catalogue.download import download  # pooch is slow to import

    wanted = [file for file in files if not (folder / file.name).exists()]
    for count, file in enumerate(wanted, start=1):
        print(f"[{count}/{len(wanted)}] {file.name}", flush=True)
        if fault := download(file, folder):
            print(f"  {fault}")
    _check(files, folder)


def _check(files: list[DataFile], folder: Path) -> None:
    faults = [f"{file.name}: {fault}" for file in files if (fault := _fault(file, folder))]
    if faults:
        print("\n".join(faults))
        raise AdmmlabError(f"{len(faults)} of {len(files)} files are missing or changed in {folder}")
    print(f"All {len(files)} files in {folder} have the right SHA-256")


def _fault(file: DataFile, folder: Path) -> str | None:
    try:
        intact = checksum(folder / file.name) == file.sha256
    except FileNotFoundError:
        return "missing"
    except OSError as error:
        return error.strerror
    return None if intact else "wrong SHA-256; move it away to download it again"


def _suite_table(folder: Path) -> Table:
    table = Table("suite", "instances", "order", "MB", "files present", box=None, pad_edge=False)
    for suite, entries in all_suites().items():
        files = _files_of([suite])
        orders = [entry.order for entry in entries]
        present = sum((folder / file.name).is_file() for file in files)
        megabytes = sum(file.size for file in files) / 1e6
        table.add_row(
            suite, str(len(entries)), f"{min(orders)}-{max(orders)}", f"{megabytes:.1f}", f"{present} of {len(files)}"
        )
    return table


def _instance_table(suites: list[str], folder: Path) -> Table:
    table = Table("problem", "instance", "order", "file and options", "present", box=None, pad_edge=False)
    for suite in suites:
        for entry in suite_entries(suite):
            options = [f"{key}={value}".lower() for key, value in entry.options.items()]
            present = "yes" if (folder / entry.file).is_file() else "no"
            table.add_row(entry.problem, entry.name, str(entry.order), " ".join([entry.file, *options]), present)
    return table
