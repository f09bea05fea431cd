"""Reads an SDP from an SDPA or a SeDuMi file."""

from admmlab._formats.lines import counted
from admmlab._formats.matlab import is_matlab, read_variables
from admmlab._formats.sdpa import parse_sdpa
from admmlab._formats.sedumi import parse_sedumi
from admmlab._formats.source import FilePath, open_source
from admmlab._model.dnnsdp import DNNSDP


def read_sdp(path: FilePath) -> DNNSDP:
    """It has equalities only, and no bounds."""
    source = open_source(path)
    notes: list[str] = []
    data = parse_sedumi(source, read_variables(source)) if is_matlab(source) else parse_sdpa(source, notes)
    problem, blocks = DNNSDP.from_packed(data), counted(len(data.cone.blocks), "block")
    problem.notes = [
        f"read {counted(len(data.b_E), 'constraint')} on {blocks}, of order up to {data.cone.order}",
        *notes,
    ]
    return problem
