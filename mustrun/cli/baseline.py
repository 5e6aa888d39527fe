"""`mustrun baseline`: print the baselines of one event from a meter file."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from datetime import date, datetime
from pathlib import Path
from typing import Any

import click
import polars as pl

from formats.options import Options
from formats.reading import read_table
from formats.writing import csv_chunks
from protocols.baselines.evidence import Occasion
from protocols.baselines.history import Period, read_history
from protocols.baselines.methods import METHODS, Baselines, compute_baselines, narrowed, reach
from protocols.baselines.weather import WEATHER
from protocols.calendar import BusinessDays, from_cpt, is_usual_holiday
from protocols.columns import nearest_floats, runs_of
from protocols.refusals import Problem, Refused
from protocols.settlement.case import BASELINES, METER

SITES_NAMED = 100
YEARS = range(1972, 9000)
_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_OPTIONS = {each.name: each.metadata for each in fields(Options)}
_WEATHER_OPTIONS = [name for name in _OPTIONS if name not in ("site", "channel", "percentages")]


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _moment(text: str) -> datetime:
    moment = datetime.fromisoformat(text)
    if moment.year not in YEARS or len(text) <= len("2024-08-20"):
        raise ValueError(text)
    return from_cpt(moment)


def _parsed(flag: str, text: str, parse: Callable[[str], Any], example: str) -> Any:
    try:
        return parse(text.strip())
    except ValueError:
        raise Refused(f"{flag}: “{text}” cannot be read. Write it like {example}.") from None


def _days(flag: str, given: Sequence[str]) -> set[date]:
    return {_parsed(flag, part, date.fromisoformat, "2024-08-20") for text in given for part in text.split(",")}


@contextmanager
def _options(given: Mapping[str, Any], prefix: str = "") -> Iterator[Options]:
    """A refusal inside the block names the flag that settles it."""

    def flagged(problem: Problem) -> Problem:
        if prefix + problem.field not in given:
            return problem
        values = "|".join(_OPTIONS[problem.field]["choices"]) or "TEXT"
        return replace(problem, message=f"{problem.message} [{_flag(prefix + problem.field)} {values}]")

    try:
        yield Options(**{name: given.get(prefix + name) or "" for name in _OPTIONS})
    except Refused as refusal:
        raise Refused(*map(flagged, refusal.problems)) from None


def _compute(
    method: str, occasion: Occasion, meter: Path, weather: Path | None, given: Mapping[str, Any]
) -> tuple[Baselines, list[str]]:
    period, temperatures, notes = reach(method, occasion), None, []
    if weather:
        with _options(given, "weather_") as options:
            reading = read_table(WEATHER, weather, options)
            temperatures, notes = reading.frame(), [f"Weather: {note}" for note in reading.notes]
    sites: dict[str, None] = {}
    batches = []
    with _options(given) as options:
        reading = read_table(METER, meter, options)
        for batch in reading.batches():
            sites |= dict.fromkeys(runs_of(batch["site"])[0].unique(maintain_order=True).to_list())
            rows = period.within(batch).select(METER.names)
            small = {"site": pl.Categorical, "hour_ending": pl.Int8, "interval": pl.Int8}
            batches.append(rows.with_columns(kwh=nearest_floats(rows["kwh"])).cast(small))  # type: ignore[arg-type]
    if not sites:
        raise Refused(f"{meter.name} holds no readings.")
    days = [occasion.day, *(day for batch in batches for day in batch["date"].unique())]
    held: Period = narrowed(period, occasion, min(days), max(days))
    history = read_history(list(sites), held, batches, temperatures)
    return compute_baselines(method, history, occasion), [*reading.notes, *notes]


def _working(found: Baselines) -> Iterator[str]:
    for row, site in enumerate(found.sites):
        if site not in found.lacking:
            days = ", ".join(map(str, found.days(row))) or "none"
            ratio = "none" if found.adjustment[row] != found.adjustment[row] else f"{found.adjustment[row]:.4f}"
            yield f"{site}: adjustment {ratio}; days {days}"


def _listed(lines: Sequence[str]) -> list[str]:
    more = len(lines) - SITES_NAMED
    return [*lines[:SITES_NAMED], *([f"The same goes for {more:,} more sites."] if more > 0 else [])]


@click.command("baseline")
@click.argument("meter", type=_FILE)
@click.option("--method", required=True, type=click.Choice(list(METHODS), case_sensitive=False))
@click.option("--start", required=True, help="The instruction, such as 2024-08-20T14:00. CPT unless it has an offset.")
@click.option("--end", required=True, help="The recall.")
@click.option("--weather", type=_FILE, help="Hourly temperatures, for the regression.")
@click.option("--exclude", multiple=True, metavar="DAYS", help="Days of other events, such as 2024-08-06,2024-08-13.")
@click.option("--holiday", multiple=True, metavar="DAYS", help="Holidays besides ERCOT's usual ones.")
@click.option("--partial", is_flag=True, help="Leave out sites with too little history, rather than refuse.")
@click.option("--show-days", is_flag=True, help="List each site's days and adjustment on standard error.")
def command(meter: Path, method: str, weather: Path | None, partial: bool, show_days: bool, **given: Any) -> None:
    """Print a baselines table for every site in the file METER, for each interval that the event touches."""
    start, end = (_parsed(_flag(name), given.pop(name), _moment, "2024-08-20T14:00") for name in ("start", "end"))
    excluded, holidays = (_days(_flag(name), given.pop(name)) for name in ("exclude", "holiday"))
    occasion = Occasion(start, end, excluded, BusinessDays(lambda day: day in holidays or is_usual_holiday(day)))
    found, notes = _compute(method, occasion, meter, weather, given)
    lacking = _listed([f"{site} has no {method} baseline. {reason}" for site, reason in found.lacking.items()])
    if len(found.lacking) == len(found.sites):
        raise Refused(*lacking)
    if lacking and not partial:
        raise Refused(*lacking, "Add --partial to print the other sites.")
    sys.stdout.buffer.writelines(csv_chunks(BASELINES, [found.table()]))
    if method == "regression" and not found.with_weather:
        cause = "The weather file does not cover the event and enough like days" if weather else "There is no --weather"
        notes.append(f"{cause}, so the regression used only the calendar and recent load.")
    unadjusted = [f"{site} has no event-day adjustment: it lacks load before the event." for site in found.unadjusted]
    for line in [*notes, *lacking, *_listed(unadjusted), *(_working(found) if show_days else ())]:
        click.echo(line, err=True)


command.params += [
    click.Option(
        [_flag(prefix + name)],
        type=click.Choice(about["choices"], case_sensitive=False) if about["choices"] else str,
        help=f"As {_flag(name)}, for the weather file." if prefix else about["help"],
    )
    for prefix, names in (("", list(_OPTIONS)), ("weather_", _WEATHER_OPTIONS))
    for name in names
    for about in [_OPTIONS[name]]
]
