"""Opens a file, whatever its compression and encoding."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from admmlab._errors import AdmmlabError
from admmlab._formats.limits import memory_bytes

FilePath = str | os.PathLike[str]

_UNPACKERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LOOKALIKES = {"\ufeff": "", "\u200b": "", "\x1a": "", "\u2212": "-", "\xa0": " ", "\u202f": " ", "\u2009": " "}
_MEMORY_PER_FILE_BYTE = 40


@dataclass(frozen=True)
class Source:
    """The unpacked content of a file, and its name for messages."""

    name: str
    content: bytes

    def at(self, line: int | None = None) -> str:
        return self.name if line is None else f"{self.name}, line {line}"

    def error(self, cause: str, line: int | None = None) -> AdmmlabError:
        return AdmmlabError(f"{self.at(line)}: {cause}")

    def text(self) -> str:
        """The content as text with plain spaces, minus signs and line ends."""
        encoding = self._encoding()
        try:
            text = self.content.decode(encoding)
        except UnicodeDecodeError as error:
            if encoding != "utf-8":
                raise self.error(f"it is cut short or is not valid {encoding}") from error
            # Digits are the same in every legacy code page, so the choice touches only labels and comments.
            text = self.content.decode("cp1252", errors="replace")
        for odd, plain in _LOOKALIKES.items():
            text = text.replace(odd, plain)
        if "\0" in text:
            raise self.error("it holds binary data where text was expected")
        return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")

    def _encoding(self) -> str:
        for mark, encoding in _MARKS.items():
            if self.content.startswith(mark):
                return encoding
        start = self.content[:400]
        even, odd = start[::2].count(0), start[1::2].count(0)
        if abs(even - odd) > len(start) / 4:
            return "utf-16-be" if even > odd else "utf-16-le"
        return "utf-8"


def open_source(path: FilePath) -> Source:
    name, limit = os.fspath(path), memory_bytes() // _MEMORY_PER_FILE_BYTE
    try:
        with Path(name).expanduser().open("rb") as file:
            content = file.read(limit + 1)
        for magic, unpack in _UNPACKERS.items():
            if content.startswith(magic):
                content = unpack(io.BytesIO(content)).read(limit + 1)
    except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile) as error:
        raise AdmmlabError(f"{name}: the compressed data is damaged or cut short") from error
    except (OSError, ValueError, RuntimeError) as error:
        raise AdmmlabError(f"{name}: cannot be read: {getattr(error, 'strerror', None) or error}") from error
    source = Source(name, content)
    if len(content) > limit:
        raise source.error(f"it is too large to read in this memory, which allows {limit >> 20} MiB")
    if content.startswith(b"PK\x03\x04"):
        raise source.error("it is a zip archive or a workbook; unpack it, or save it as text")
    if not content.strip():
        raise source.error("the file is empty")
    return source
