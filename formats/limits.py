"""The most that a file may hold, and the checks that refuse a larger one before it is unpacked."""

import gzip
import lzma
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from protocols.refusals import Refused

FILE_BYTES = 16 * 2**30
FORM_FILE_BYTES = 2**26
WORKBOOK_BYTES = 2**30
XML_BYTES = 2**27
LINE_BYTES = 2**20
ROWS = 250_000_000
ORDINARY_ROWS = 20_000_000
SITE_DAYS = 20_000_000
DUPLICATES = 5_000_000
COLUMNS = 2_000
SHEET_CELLS = 30_000_000
ZIP_MEMBERS = 5_000
ZIP_DEPTH = 2
ZIP_RATIO = 200
_RATIO_APPLIES_FROM = 2**24


def check_size(size: int, limit: int, what: str = "The file") -> None:
    if size > limit:
        raise Refused(f"{what} holds {size:,} bytes, and the limit is {limit:,}. Split it into smaller files.")


def check_ratio(unpacked: int, packed: int) -> None:
    if unpacked > max(_RATIO_APPLIES_FROM, ZIP_RATIO * packed):
        raise Refused(f"The file unpacks to more than {ZIP_RATIO} times its size, which is past the limit.")


@contextmanager
def open_zip(path: Path, limit: int = FILE_BYTES) -> Iterator[zipfile.ZipFile]:
    """`zipfile` never yields more than a member's declared size, so checking the declared sizes is enough."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            if len(members) > ZIP_MEMBERS:
                raise Refused(f"The zip holds {len(members):,} files, and the limit is {ZIP_MEMBERS:,}.")
            size = sum(member.file_size for member in members)
            check_size(size, limit, "Unpacked, the file")
            check_ratio(size, path.stat().st_size)
            if any(member.flag_bits & 1 for member in members):
                raise Refused("The zip is protected by a password. Send it without one.")
            yield archive
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError, UnicodeDecodeError) as error:
        raise Refused("The file is a damaged or incomplete zip or workbook. Save or download it again.") from error


def files_in(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """Without folders and the hidden files that operating systems add."""
    named = sorted(archive.infolist(), key=lambda member: member.filename)
    return [
        member
        for member in named
        if member.filename and not member.is_dir() and not Path(member.filename).name.startswith((".", "~$"))
    ]


def gunzip(path: Path, target: Path, packed: int) -> Path:
    """A gzip declares no size that can be trusted, so the limits are checked as it unpacks."""
    try:
        with gzip.open(path) as source, target.open("wb") as out:
            while block := source.read(2**20):
                check_size(out.tell() + len(block), FILE_BYTES, "Unpacked, the file")
                check_ratio(out.tell() + len(block), packed)
                out.write(block)
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise Refused("The file is a damaged or incomplete gzip. Save or download it again.") from error
    return target


def unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo, target: Path) -> Path:
    with archive.open(member) as source, target.open("wb") as out:
        shutil.copyfileobj(source, out, 2**20)
    return target
