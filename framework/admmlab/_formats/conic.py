"""Reads an SDP from an SDPA or a SeDuMi file."""

from admmlab._formats.matlab import is_matlab, read_variables
from admmlab._formats.sdpa import parse_sdpa
from admmlab._formats.sedumi import parse_sedumi
from admmlab._formats.source import FilePath, open_source
from admmlab._model.program import Program


def read_conic(path: FilePath) -> tuple[Program, list[str]]:
    """The file's program, which has equalities only and no bounds, and notes on how it was read."""
    source = open_source(path)
    notes: list[str] = []
    return parse_sedumi(source, read_variables(source)) if is_matlab(source) else parse_sdpa(source, notes), notes
