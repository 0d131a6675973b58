"""Compressed files and archives of one table, known by their content and not their names."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from typing import Any

from ...models._base.errors import BadFile, InputError, LimitError, Unsupported
from .faults import refusal

_CHUNK = 1 << 22  # small enough for Ctrl-C to be noticed between two reads
_MOST_LAYERS = 3  # as in a zipped .tar.gz
_STREAMS = ((rb"\x1f\x8b", gzip.open), (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open), (rb"\xfd7zXZ\x00", lzma.open))
_UNSUPPORTED = {b"\x28\xb5\x2f\xfd": "Zstandard", b"7z\xbc\xaf\x27\x1c": "7-Zip", b"Rar!\x1a\x07": "RAR"}
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
_IGNORED_MEMBERS = re.compile(r"(^|/)(__MACOSX/|\.[^/.]|(readme|licen[cs]e)[^/]*$)", re.I)
_DAMAGED_FILE_ERRORS = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError)


def unpack(data: bytes, name: str, limit: int) -> bytes:
    """The table inside, or the data itself if it is not packed. A workbook is left as it is."""
    try:
        for _ in range(_MOST_LAYERS):
            if (stream := _opened(data, name)) is None:
                return data
            with stream:
                data = _read(stream, name, limit)
    except InputError:
        raise
    except (*_DAMAGED_FILE_ERRORS, zipfile.BadZipFile, tarfile.TarError) as error:
        raise refusal(BadFile, f"cannot be unpacked ({str(error)[:100]}); copy or save it again", name) from None
    return data


def _opened(data: bytes, name: str) -> Any:
    """A stream of what the data holds, or None if it is not compressed or an archive."""
    for mark, kind in _UNSUPPORTED.items():
        if data.startswith(mark):
            raise refusal(Unsupported, f"is packed with {kind}; unpack it, or use gzip, bzip2, xz or zip", name)
    for mark, opener in _STREAMS:
        if re.match(mark, data):
            return opener(io.BytesIO(data))
    if data.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        if _WORKBOOK_PARTS.intersection(archive.namelist()):
            return None
        return archive.open(_only_member([item.filename for item in archive.infolist() if not item.is_dir()], name))
    if data[257:263] in (b"ustar\x00", b"ustar ") and b"\x00" in data[:257]:
        tar = tarfile.TarFile(fileobj=io.BytesIO(data))
        return tar.extractfile(_only_member([item.name for item in tar if item.isfile()], name))
    return None


def _only_member(members: list[str], name: str) -> str:
    tables = [member for member in members if not _IGNORED_MEMBERS.search(member)]
    if len(tables) != 1:
        listing = f" ({', '.join(tables[:5])})" if tables else ""
        raise refusal(BadFile, f"holds {len(tables)} files{listing}; unpack it, and name the one to read", name)
    return tables[0]


def _read(stream: Any, name: str, limit: int) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        if content.tell() + len(chunk) > limit:
            raise LimitError(f"unpacks to more than the limit of {limit / 1e6:g} MB; split it", name)
        content.write(chunk)
    return content.getvalue()
