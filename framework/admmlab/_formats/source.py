"""Opens a file, whatever its compression and encoding."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from admmlab._base.errors import AdmmlabError
from admmlab._base.limits import memory_limit
from admmlab._base.options import require

FilePath = str | os.PathLike[str]

_UNPACKERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LOOKALIKES = {"\ufeff": "", "\u200b": "", "\u2212": "-", "\xa0": " ", "\u202f": " ", "\u2009": " "}
_PLAIN = str.maketrans(_LOOKALIKES | {chr(0xFEE0 + code): chr(code) for code in range(33, 127)})  # and full-width forms
_MEMORY_PER_BYTE, _MEMORY_PER_LINE = 40, 1000
_ALWAYS_UNPACKED, _MOST_UNPACKED = 2**27, 200  # bytes; beyond them, times the packed size


@dataclass(frozen=True)
class Source:
    """The unpacked content of a file, and its name for messages."""

    name: str
    content: bytes

    def at(self, line: int | None = None) -> str:
        return self.name if line is None else f"{self.name}, line {line}"

    def error(self, cause: str, line: int | None = None) -> AdmmlabError:
        return AdmmlabError(f"{self.at(line)}: {cause}")

    @property
    def is_zip(self) -> bool:
        return self.content.startswith(b"PK\x03\x04")

    @property
    def is_npy(self) -> bool:
        return self.content.startswith(b"\x93NUMPY")

    @property
    def suffix(self) -> str:
        """In lower case, and before any for compression."""
        return Path(re.sub(r"\.(gz|bz2|xz)$", "", self.name.lower())).suffix

    @cached_property
    def text(self) -> str:
        """The content as text with plain spaces, minus signs and line ends."""
        if self.is_zip:
            raise self.error("it is a zip archive or a workbook; unpack it, or save it as text")
        if self.content.startswith(b"\xd0\xcf\x11\xe0"):
            raise self.error("it is an old Excel workbook; save it as .xlsx or as text")
        (memory, limiter), encoding = memory_limit(), self._encoding()
        if max(self.content.count(b"\n"), self.content.count(b"\r")) > (most := memory // _MEMORY_PER_LINE):
            raise self.error(f"it is too large: the memory that {limiter} allows is enough to read {most} lines")
        try:
            text = self.content.decode(encoding)
        except UnicodeDecodeError as error:
            if encoding != "utf-8":
                raise self.error(f"it is cut short or is not valid {encoding}") from error
            # Digits are the same in every legacy code page, so the choice touches only labels and comments.
            text = self.content.decode("cp1252", errors="replace")
        if not text.isascii():
            text = unicodedata.normalize("NFC", text).translate(_PLAIN)
        text = text.replace("\x1a", "")
        if "\0" in text:
            raise self.error("it holds binary data where text was expected")
        return text if "\r" not in text else text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")

    def _encoding(self) -> str:
        for mark, encoding in _MARKS.items():
            if self.content.startswith(mark):
                return encoding
        start = self.content[:400]
        even, odd = start[::2].count(0), start[1::2].count(0)
        if abs(even - odd) > len(start) / 4:
            return "utf-16-be" if even > odd else "utf-16-le"
        return "utf-8"


def is_path(given: Any) -> bool:
    return isinstance(given, str | os.PathLike)


def open_source(path: FilePath) -> Source:
    name, (memory, limiter) = os.fspath(path), memory_limit()
    limit = memory // _MEMORY_PER_BYTE
    too_large = f"it is too large: the memory that {limiter} allows is enough to read {limit >> 20} MiB"
    try:
        with Path(name).expanduser().open("rb") as file:
            require(os.fstat(file.fileno()).st_size <= limit, f"{name}: {too_large}")
            content = _read(file, limit)
        if (unpacked := max(_ALWAYS_UNPACKED, _MOST_UNPACKED * len(content))) < limit:
            limit, too_large = (
                unpacked,
                f"it is too large: it unpacks to over {_MOST_UNPACKED} times its size and 128 MiB",
            )
        for magic, unpack in _UNPACKERS.items():
            if content.startswith(magic):
                content = _read(unpack(io.BytesIO(content)), limit)
        source = Source(name, content)
        size = (
            sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(content)).infolist())
            if source.is_zip
            else len(content)
        )
    except AdmmlabError:
        raise
    except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.BadZipFile) as error:
        raise AdmmlabError(f"{name}: the compressed data is damaged or cut short") from error
    except (OSError, ValueError, RuntimeError) as error:
        raise AdmmlabError(f"{name}: cannot be read: {getattr(error, 'strerror', None) or error}") from error
    if size > limit:
        raise source.error(too_large)
    if not content or content.isspace():
        raise source.error("the file is empty")
    return source


def _read(file: Any, limit: int) -> bytes:
    """In pieces, since one large read would reserve all of `limit` at once."""
    content = io.BytesIO()
    while content.tell() <= limit and content.write(file.read(2**22)):
        pass
    return content.getvalue()
