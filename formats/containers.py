"""Opens a file by what it holds, whatever its name, and yields its grids."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from formats import limits
from formats.delimited import read_text
from formats.findings import Findings, quoted
from formats.frames import BATCH_ROWS
from formats.green_button import read_green_button
from formats.grids import Grid, by_position, float_text
from formats.options import Options
from formats.workbooks import read_workbook
from protocols.refusals import Refused

GZIP = b"\x1f\x8b"
_DOCUMENTS = (".pdf", ".md", ".doc", ".docx", ".png", ".jpg", ".htm", ".html", ".xsd", ".xslt")


def grids(
    path: Path, options: Options, findings: Findings, part: str = "", depth: int = 0, packed: int = 0
) -> Iterator[Grid]:
    """`packed` is the size that the file had in the zip that held it."""
    findings.part = part
    limits.check_size(path.stat().st_size, limits.FILE_BYTES)
    with path.open("rb") as file:
        start = file.read(512)
    sheet = "" if depth else options.sheet
    if start.startswith(b"PAR1"):
        yield Grid(_parquet(path), part)
    elif start.startswith(b"\xd0\xcf\x11\xe0"):
        yield from read_workbook(path, sheet, part, findings)
    elif start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with limits.open_zip(path) as archive:
            if "xl/workbook.xml" in archive.namelist():
                yield from read_workbook(path, sheet, part, findings)
            elif {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                raise Refused("This kind of document is not read. Save it as xlsx or CSV.")
            else:
                yield from _members(archive, options, findings, depth)
    elif start.startswith(GZIP):
        with TemporaryDirectory(prefix="mustrun-") as scratch:
            inner = limits.gunzip(path, Path(scratch, "unpacked"), packed or path.stat().st_size)
            with inner.open("rb") as file:
                if file.read(4).startswith((GZIP, b"PK\x03\x04")):
                    raise Refused("The gzip holds a workbook or another archive. Send that file itself.")
            yield from grids(inner, options, findings, part, depth)
    elif start.startswith(b"%PDF"):
        raise Refused("A PDF is not read. Send CSV, xlsx, Parquet or a zip of them.")
    elif re.match(rb"(?is)\W*<(!doctype html|html|table)|.*urn:schemas-microsoft-com:office", start):
        raise Refused("This is a web page or an XML spreadsheet. Open it in a spreadsheet, and save it as xlsx or CSV.")
    elif start.lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"<"):
        yield read_green_button(path, replace(options, sheet=sheet), part, findings)
    else:
        yield read_text(path, options.encoding, part, findings)


def _members(archive: zipfile.ZipFile, options: Options, findings: Findings, depth: int) -> Iterator[Grid]:
    if depth >= limits.ZIP_DEPTH:
        raise Refused(f"Zips may be nested {limits.ZIP_DEPTH} deep at most.")
    members = limits.files_in(archive)
    if options.sheet and not depth:
        members = [each for each in members if options.sheet in (each.filename, Path(each.filename).name)]
        if not members:
            findings.stop(f"The zip holds no file {quoted(options.sheet)}.", option="sheet")
    with TemporaryDirectory(prefix="mustrun-") as scratch:
        for place, member in enumerate(members):
            if member.filename.lower().endswith(_DOCUMENTS):
                findings.note(f"{quoted(member.filename)} is no table, and was left out.")
                continue
            path = limits.unpack(archive, member, Path(scratch, str(place)))
            if zipfile.is_zipfile(path):
                with limits.open_zip(path) as inner:
                    limits.check_ratio(sum(each.file_size for each in inner.infolist()), member.compress_size)
            yield from grids(path, options, findings, quoted(member.filename), depth + 1, member.compress_size)
            path.unlink()


def _as_text(column: pl.Series) -> pl.Series:
    if column.dtype.is_float():
        return float_text(column)
    if isinstance(column.dtype, pl.Datetime):
        return column.dt.to_string("%Y-%m-%dT%H:%M:%S%.f" + ("%:z" if column.dtype.time_zone else ""))
    if column.dtype.is_nested() or column.dtype == pl.Duration:
        return pl.Series(column.name, [f"a {column.dtype.base_type()}"] * len(column), pl.String)
    return column.cast(pl.String)


def _parquet(path: Path) -> Iterator[pl.DataFrame]:
    try:
        scan = pl.scan_parquet(path, glob=False)
        names, rows = scan.collect_schema().names(), scan.select(pl.len()).collect().item()
        if rows > limits.ROWS or len(names) > limits.COLUMNS:
            raise Refused(f"The limits are {limits.ROWS:,} rows and {limits.COLUMNS:,} columns. Split the file.")
        heading = by_position(pl.DataFrame({name: [name] for name in names}), 1)
        step = min(BATCH_ROWS, limits.SHEET_CELLS // max(len(names), 1))
        for start in range(0, max(rows, 1), step):
            chunk = by_position(pl.DataFrame([_as_text(each) for each in scan.slice(start, step).collect()]), start + 2)
            yield chunk if start else pl.concat([heading, chunk])
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise Refused("The Parquet file is damaged or incomplete. Save or download it again.") from error
