"""A case as a folder or a zip."""

import difflib
import shutil
import tomllib
import weakref
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory, mkdtemp
from typing import IO

import polars as pl

from formats import limits
from formats.reading import read_table
from formats.writing import csv_chunks
from protocols.calendar import RUN_KINDS
from protocols.refusals import Problem, Refused, refuse_if_any
from protocols.settlement.case import CASE_TABLES, FORMAT, Batches, Case
from protocols.tables import Table

SETTINGS = "case.toml"
SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".parquet", ".csv.gz")


def _split(name: str) -> tuple[str, str]:
    """At the first dot, in lower case."""
    stem, dot, suffix = name.lower().partition(".")
    return stem, dot + suffix


class _Unpacked:
    """A zip's files on disk, for as long as a bulk table may still be read from them."""

    def __init__(self, path: Path) -> None:
        self.folder = Path(mkdtemp(prefix="mustrun-"))
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
        with limits.open_zip(path) as archive:
            members = [(PurePosixPath(each.filename.replace("\\", "/")), each) for each in limits.files_in(archive)]
            roots = [name.parent for name, _ in members if name.name.lower() == SETTINGS]
            if len(roots) != 1:
                raise Refused(f"A case holds one {SETTINGS}, and this zip holds {len(roots)}.")
            for name, member in members:
                wanted = name.name.lower().endswith((*SUFFIXES, ".toml")) or _split(name.name)[0] in CASE_TABLES
                if name.parent == roots[0] and wanted and len(name.name) < 60:
                    if (self.folder / name.name).exists():
                        raise Refused(f"The zip holds {name.name} twice.")
                    limits.unpack(archive, member, self.folder / name.name)


@dataclass(frozen=True)
class _BulkFile:
    table: Table
    path: Path
    keeps: _Unpacked | None

    def __call__(self) -> Iterator[pl.DataFrame]:
        yield from read_table(self.table, self.path).batches()


def _settings(path: Path) -> tuple[str, date, date]:
    try:
        limits.check_size(path.stat().st_size, limits.LINE_BYTES, SETTINGS)
        raw = path.read_bytes()
        given = tomllib.loads(raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise Refused(Problem(f"This is not valid TOML: {error}.", table=SETTINGS)) from error
    faults, days = [], []
    if given.get("format") != FORMAT:
        faults.append(f"format must be {FORMAT}, the only format that this version reads.")
    if given.get("run") not in RUN_KINDS:
        faults.append(f"run must be one of {', '.join(RUN_KINDS)}.")
    for name in ("first_day", "last_day"):
        try:
            days.append(date.fromisoformat(str(given.get(name))))
        except ValueError:
            faults.append(f"{name} must be a date, such as 2024-08-20.")
    if len(days) == 2 and days[0] > days[1]:
        faults.append("first_day is after last_day.")
    elif len(days) == 2 and days[0].replace(day=1) != days[1].replace(day=1):
        faults.append("first_day and last_day must be in one month.")
    if any(not 1900 <= day.year < 2200 for day in days):
        faults.append("first_day and last_day must be in the years 1900 to 2199.")
    refuse_if_any(Problem(fault, table=SETTINGS) for fault in faults)
    return given["run"], days[0], days[1]


def read_case(path: Path | str) -> Case:
    """Bulk tables are checked as they are read, unless the case is refused anyway: then their problems are named."""
    path = Path(path)
    if not path.exists():
        raise Refused(f"There is no case at {path}.")
    if path.is_file() and not zipfile.is_zipfile(path):
        raise Refused(f"A case is a folder or a zip, and {path} is neither.")
    unpacked = None if path.is_dir() else _Unpacked(path)
    files = sorted((unpacked.folder if unpacked else path).iterdir())
    settings = next((file for file in files if file.name.lower() == SETTINGS), None)
    if settings is None:
        raise Refused(f"{path} is no case: it has no {SETTINGS}.")
    problems: list[Problem] = []
    try:
        run, first_day, last_day = _settings(settings)
    except Refused as refusal:
        problems += refusal.problems
    tables: dict[str, pl.DataFrame] = {}
    bulk: dict[str, Batches] = {}
    for name, table in CASE_TABLES.items():
        found = [file for file in files if file.name.lower() in (name + suffix for suffix in SUFFIXES)]
        if len(found) > 1:
            problems.append(Problem(f"Keep only one of {' and '.join(file.name for file in found)}.", table=name))
        elif found and table.bulk:
            bulk[name] = _BulkFile(table, found[0], unpacked)
        elif found:
            try:
                tables[name] = read_table(table, found[0]).frame()
            except Refused as refusal:
                problems += refusal.problems
    problems += _misnamed(files)
    if problems:
        raise Refused(*problems, *(problem for batches in bulk.values() for problem in _problems_of(batches)))
    return Case(run, first_day, last_day, tables, bulk)


def _misnamed(files: list[Path]) -> Iterator[Problem]:
    """An absent table is no error in itself, so a file such as meters.csv or events.txt must not be passed over."""
    names = {file.name: _split(file.name) for file in files if file.is_file() and not file.name.startswith("~$")}
    absent = CASE_TABLES.keys() - {stem for stem, suffix in names.values() if suffix in SUFFIXES}
    for given, (stem, suffix) in names.items():
        if stem in absent or (stem not in CASE_TABLES and suffix.endswith(SUFFIXES)):
            for name in difflib.get_close_matches(stem, absent, 1, 0.85):
                proper = name + next(filter(suffix.endswith, SUFFIXES), ".csv")
                yield Problem(f"If {given} is this table, name it {proper}. If not, remove it.", table=name)


def _problems_of(batches: Batches) -> list[Problem]:
    try:
        for _ in batches():
            pass
    except Refused as refusal:
        return refusal.problems
    return []


def write_case(case: Case, target: Path | str | IO[bytes]) -> None:
    """The same case always gives the same bytes. A path is replaced only by a complete zip."""
    if isinstance(target, Path | str):
        with TemporaryDirectory(dir=Path(target).parent, prefix=".writing-") as scratch:
            with Path(scratch, "case.zip").open("wb") as out:
                write_case(case, out)
            Path(scratch, "case.zip").replace(target)
        return
    settings = f'format = {FORMAT}\nrun = "{case.run}"\nfirst_day = {case.first_day}\nlast_day = {case.last_day}\n'
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        _add(archive, SETTINGS, [settings.encode()])
        for name, table in CASE_TABLES.items():
            if name in case.bulk:
                _add(archive, f"{name}.csv", csv_chunks(table, case.bulk[name]()), large=True)
            elif name in case.tables:
                _add(archive, f"{name}.csv", csv_chunks(table, [case.tables[name]]))


def _add(archive: zipfile.ZipFile, name: str, chunks: Iterable[bytes], *, large: bool = False) -> None:
    # A member opened by name is dated 1980-01-01, which keeps the clock out of the bytes.
    with archive.open(name, "w", force_zip64=large) as member:
        for chunk in chunks:
            member.write(chunk)
