"""`mustrun compare`: lists the differences between two amounts files."""

import sys
from pathlib import Path

import click
import polars as pl

from formats.results import read_amounts
from formats.writing import flag_text, plain_text
from protocols.settlement.comparison import compare


@click.command("compare")
@click.argument("a", type=click.Path(path_type=Path))
@click.argument("b", type=click.Path(path_type=Path))
def command(a: Path, b: Path) -> None:
    """List the lines on which two amounts.csv files differ, as CSV. Exits 1 if there are any.

    A folder stands for the amounts.csv in it.
    """
    differences = compare(*(read_amounts(path / "amounts.csv" if path.is_dir() else path) for path in (a, b)))
    if differences.is_empty():
        click.echo("No differences.")
        return
    names = [plain_text(pl.col(name)).alias(name) for name in ("charge", "qse", "resource")]
    click.echo(differences.with_columns(*names, repeated=flag_text(pl.col("repeated"))).write_csv(), nl=False)
    click.echo(f"Lines that differ: {len(differences):,}. B - A in all: {differences['difference'].sum()}.", err=True)
    sys.exit(1)
