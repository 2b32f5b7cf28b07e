"""What an archive or an XML file packs. Sizes are limited as unpacked, whatever it claims."""

import bz2
import copy
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import NoReturn
from xml.parsers import expat

from stages.core.errors import InputError
from stages.core.inputs.readers.log import Log, some
from stages.core.study import limits

ZIP, _GZIP = b"PK\x03\x04", b"\x1f\x8b"
# zipfile has a RuntimeError for a password and for a method that it lacks, and a ValueError for a wrong offset.
ARCHIVE_FAULTS = (OSError, EOFError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, RuntimeError, ValueError)
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
_NO_DATA = {".pdf", ".md", ".html", ".htm", ".png", ".jpg", ".doc", ".docx", ".json", ".xsl", ".xslt"}
_CHUNK_BYTES = 1 << 24
_LZMA_BYTES = 1 << 28  # for its dictionary; four times that of the strongest preset
Attributes = dict[str, str]


@dataclass(frozen=True)
class Content:
    path: Path  # in an archive, the archive's path and then the name inside it
    data: bytes


def refuse_beyond(path: Path, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise InputError(f"{path}: holds {size:,} {unit}, and the limit is {limit:,} a file. Split it into several")


def contents(path: Path, log: Log) -> Iterator[Content]:
    """The file itself, or each file that it packs."""
    try:
        refuse_beyond(path, path.stat().st_size, limits.MAX_FILE_BYTES, "bytes")
        whole = Content(path, path.read_bytes())
        if whole.data.startswith(_GZIP):
            log.say("unpacked from gzip")
            yield _not_packed(Content(path, _gunzipped(whole)))
        elif _is_archive(whole):
            log.say("unpacked from zip")
            yield from map(_not_packed, _members(whole, log))
        else:
            yield whole
    except ARCHIVE_FAULTS as error:
        raise InputError(f"{path}: cannot be read ({error}). Export it again as CSV, xlsx or Parquet") from None


def _is_archive(content: Content) -> bool:
    """A workbook is a zip too. Either is refused here if it unpacks beyond the limit."""
    if not content.data.startswith(ZIP):
        return False
    with zipfile.ZipFile(io.BytesIO(content.data)) as archive:
        size = sum(each.file_size for each in archive.infolist())
        refuse_beyond(content.path, size, limits.MAX_FILE_BYTES, "bytes unpacked")
        if not _WORKBOOK_PARTS.intersection(archive.namelist()):
            return True
        for entry in archive.infolist():  # calamine would unpack each whole, whatever size it claims
            unpacked(archive, entry)
        return False


def unpacked(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    """Never more than the entry claims. zipfile's own reads of bzip2 and LZMA have no bound."""
    as_stored = copy.copy(entry)
    as_stored.compress_type, as_stored.file_size = zipfile.ZIP_STORED, entry.compress_size
    del as_stored.CRC  # it is that of the unpacked bytes
    with archive.open(as_stored) as file:
        data, most = file.read(), entry.file_size + 1
    if entry.compress_type == zipfile.ZIP_DEFLATED:
        data = zlib.decompressobj(-zlib.MAX_WBITS).decompress(data, most)
    elif entry.compress_type == zipfile.ZIP_BZIP2:
        data = bz2.BZ2Decompressor().decompress(data, most)
    elif entry.compress_type == zipfile.ZIP_LZMA:
        # After four bytes of version and length come five of settings. A lone LZMA stream has its size next.
        alone = data[4:9] + b"\xff" * 8 + data[9:]
        data = lzma.LZMADecompressor(lzma.FORMAT_ALONE, _LZMA_BYTES).decompress(alone, most)
    elif entry.compress_type != zipfile.ZIP_STORED:
        raise zipfile.BadZipFile(f"{entry.filename} is packed by a method that is not supported")
    if len(data) != entry.file_size or zlib.crc32(data) != entry.CRC:
        raise zipfile.BadZipFile(f"{entry.filename} does not unpack to what the archive claims")
    return data


def _not_packed(content: Content) -> Content:
    if content.data.startswith(_GZIP) or _is_archive(content):
        raise InputError(f"{content.path}: is an archive inside an archive. Unpack the outer one, and name its files")
    return content


def _gunzipped(packed: Content) -> bytes:
    whole = io.BytesIO()
    with gzip.GzipFile(fileobj=io.BytesIO(packed.data)) as file:
        while chunk := file.read(_CHUNK_BYTES):
            whole.write(chunk)
            refuse_beyond(packed.path, whole.tell(), limits.MAX_FILE_BYTES, "bytes or more unpacked")
    return whole.getvalue()


def _members(packed: Content, log: Log) -> Iterator[Content]:
    with zipfile.ZipFile(io.BytesIO(packed.data)) as archive:
        entries = {each.filename.lstrip("/"): each for each in archive.infolist() if not each.is_dir()}
        names = sorted(name for name in entries if not PurePosixPath(name).name.startswith((".", "~$")))
        data = [name for name in names if name.lower().endswith(".epw")] or names  # it comes with its own summaries
        if notes := [name for name in names if name not in data or _holds_no_data(PurePosixPath(name.lower()))]:
            log.say(f"{some(notes)} skipped")
        if len(notes) == len(names):
            raise InputError(f"{packed.path}: the archive holds no table. Export it again")
        for name in names:
            if name not in notes:
                yield Content(packed.path / name, unpacked(archive, entries[name]))


def _holds_no_data(name: PurePosixPath) -> bool:
    return name.suffix in _NO_DATA or name.name.startswith(("readme", "licen", "leesmij", "lisez", "metadat"))


def walk_xml(
    xml: bytes, start: Callable[[str, Attributes, int], object], end: Callable[[str, str], None] | None = None
) -> None:
    """Tags come without their prefixes. `start` gets the line too, and `end` the text since the last tag that opened.

    No tree is built. Entities can only be declared in a DOCTYPE, which raises `ValueError` as any damage does.
    """
    parser, text = expat.ParserCreate(), list[str]()

    def refuse_doctype(*_: object) -> NoReturn:
        raise ValueError("it has a DOCTYPE")

    def opened(tag: str, attributes: Attributes) -> None:
        text.clear()
        start(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber)

    parser.StartDoctypeDeclHandler, parser.StartElementHandler = refuse_doctype, opened
    if end:
        parser.CharacterDataHandler = text.append
        parser.EndElementHandler = lambda tag: end(tag.rpartition(":")[2], "".join(text).strip())
    try:
        parser.Parse(xml, True)
    except (expat.ExpatError, LookupError) as error:
        raise ValueError(error) from None
