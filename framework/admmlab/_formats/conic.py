"""Reads an SDP from an SDPA or a SeDuMi file."""

from admmlab._formats.conic_data import ConicData
from admmlab._formats.matlab import is_matlab, read_variables
from admmlab._formats.sdpa import parse_sdpa
from admmlab._formats.sedumi import parse_sedumi
from admmlab._formats.source import FilePath, open_source


def read_conic(path: FilePath) -> ConicData:
    source = open_source(path)
    return parse_sedumi(source, read_variables(source)) if is_matlab(source) else parse_sdpa(source)
