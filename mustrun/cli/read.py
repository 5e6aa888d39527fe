"""`mustrun read`: print any file as a clean table."""

import shutil
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

import click

from formats.options import ABOUT, Options
from formats.reading import read_table
from formats.writing import csv_chunks
from protocols.discovery import import_all
from protocols.refusals import Problem, Refused
from protocols.tables import TABLES, Table


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _with_flag(problem: Problem) -> Problem:
    if problem.field not in ABOUT:
        return problem
    values = "|".join(ABOUT[problem.field]["choices"]) or "TEXT"
    return replace(problem, message=f"{problem.message} [{_flag(problem.field)} {values}]")


def _print(table: Table, path: Path, name: str, options: Options) -> None:
    reading = read_table(table, path, options, name=name)
    # A fault may lie in the last row, and a refused file prints nothing.
    with TemporaryFile() as held:
        held.writelines(csv_chunks(table, reading.batches()))
        held.seek(0)
        shutil.copyfileobj(held, sys.stdout.buffer)
    for note in reading.notes:
        click.echo(note, err=True)


@click.command("read")
@click.argument("table")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, allow_dash=True, path_type=Path))
def command(table: str, file: Path, **given: str | None) -> None:
    """Print FILE as the table named TABLE, in CSV with ISO dates, or say what is wrong. FILE may be - for input."""
    import_all("protocols")
    if table not in TABLES:
        raise Refused(f"There is no table {table}. The tables are {', '.join(sorted(TABLES))}.")
    try:
        options = Options(**{name: value or "" for name, value in given.items()})
        with TemporaryDirectory(prefix="mustrun-") as scratch:
            path = file if file.is_file() else Path(scratch, "piped")
            if path != file:
                with click.open_file(str(file), "rb") as source, path.open("wb") as copy:
                    shutil.copyfileobj(source, copy)
            _print(TABLES[table], path, file.name, options)
    except Refused as refusal:
        raise Refused(*map(_with_flag, refusal.problems)) from None


command.params += [
    click.Option(
        [_flag(name)],
        type=click.Choice([*about["choices"]], case_sensitive=False) if about["choices"] else str,
        help=about["help"],
    )
    for name, about in ABOUT.items()
]
