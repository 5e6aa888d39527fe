"""Accuracy and speed of the baseline methods: python -m benchmarks.baselines [accuracy|speed] [--shared DIR]."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from datetime import time as clock
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import numpy as np
import polars as pl

from formats.options import Options
from formats.reading import read_table
from protocols.baselines import steps
from protocols.baselines.backtest import accuracy
from protocols.baselines.evidence import Occasion
from protocols.baselines.history import History, Period, first_slot, read_history
from protocols.baselines.methods import METHODS, compute_baselines
from protocols.baselines.weather import WEATHER
from protocols.calendar import BusinessDays, days, from_cpt, hour_of
from protocols.parameters import supposing
from protocols.settlement.case import LOAD, METER

SITES = 10_000


def retail_building(shared: Path) -> History:
    """The file's stamps end their intervals and ignore daylight saving. Its own OAT column is the weather."""
    path = shared / "data/meter/retail-building.csv"
    rows = pl.read_csv(path, new_columns=["end", "temperature_f", "kw"])
    ends = pl.col("end").str.to_datetime("%m/%d/%Y %H:%M").dt.replace_time_zone("Etc/GMT+6")
    hourly = rows.group_by((ends - pl.duration(minutes=15)).dt.truncate("1h")).agg(pl.mean("temperature_f"))
    weather = pl.DataFrame(
        [(*hour_of(start), degrees) for start, degrees in hourly.iter_rows()], WEATHER.names, orient="row"
    )
    meter = read_table(METER, path, Options(site="retail", stamps="end", time_zone="CST")).frame()
    return read_history(["retail"], Period(date(2010, 1, 1), date(2010, 12, 31)), [meter], weather)


def weather_zones(shared: Path) -> History:
    """ERCOT's eight weather zones as sites, each hour in four equal parts, all with Houston's temperature."""
    load = pl.concat(read_table(LOAD, path).frame() for path in sorted(shared.glob("data/load/*.xlsx")))
    meter = load.rename({"qse": "site", LOAD.names[-1]: "kwh"}).join(
        pl.DataFrame({"interval": [1, 2, 3, 4]}), how="cross"
    )
    weather = read_table(WEATHER, shared / "data/weather/houston.csv").frame()
    return read_history(sorted(set(meter["site"])), Period(date(2024, 1, 1), date(2025, 12, 31)), [meter], weather)


def events(on: Sequence[date], first: int = 14, last: int = 18) -> list[Occasion]:
    def at(day: date, hour: int) -> datetime:
        return from_cpt(datetime.combine(day, clock(hour)))

    return [Occasion(at(day, first), at(day, last)) for day in on]


def business_days(first: date, last: date) -> list[date]:
    return [day for day in days(first, last) if day in BusinessDays()]


def errors(method: str, history: History, occasions: Sequence[Occasion]) -> tuple[float, float]:
    """Hourly CV(RMSE) and bias, as the mean over the sites."""
    origin = first_slot(history.period.first)
    baseline = np.hstack([compute_baselines(method, history, each).kwh for each in occasions])
    actual = np.hstack([history.kwh[:, each.slots.start - origin : each.slots.stop - origin] for each in occasions])
    hourly = (each.reshape(len(each), -1, 4).sum(axis=2) for each in (baseline, actual))
    error, bias = np.mean(np.array([accuracy(*site) for site in zip(*hourly, strict=True)], dtype=float), axis=0)
    return error, bias


def trials(shared: Path) -> Iterator[tuple[str, History, list[Occasion]]]:
    retail, zones = retail_building(shared), weather_zones(shared)
    summer = business_days(date(2010, 6, 1), date(2010, 9, 30))
    spring = business_days(date(2010, 3, 1), date(2010, 5, 31))
    tested, others = events(summer[::4], 15, 19), [day for day in summer if day not in summer[::4]]
    yield "Retail, every fourth summer day, 14-18 by the file's clock", retail, tested
    yield "The same, with the other test days excluded", retail, [replace(e, excluded=summer[::4]) for e in tested]
    yield "The same days, 14-18 CPT", retail, events(summer[::4])
    yield "Retail, the other summer days, 14-18 by the file's clock", retail, events(others, 15, 19)
    yield "Retail, March-May, 10-14 CPT", retail, events(spring, 10, 14)
    yield "Zones, summer 2025, 14-18 CPT", zones, events(business_days(date(2025, 6, 1), date(2025, 9, 30))[::2])
    yield "Zones, winter 2025, 6-10 CPT", zones, events(business_days(date(2025, 1, 1), date(2025, 2, 28)), 6, 10)


def print_accuracy(shared: Path) -> None:
    print("| Hourly CV(RMSE), and bias | Days |", " | ".join(METHODS), "| without weather | without the last hour |")
    print("|---" * (len(METHODS) + 4) + "|")
    for title, history, occasions in trials(shared):
        blind = replace(history, temperature=history.temperature * np.nan)
        found = [*(errors(method, history, occasions) for method in METHODS), errors("regression", blind, occasions)]
        with supposing({steps.REGRESSION_QUIET.name: 4}):
            found.append(errors("regression", history, occasions))
        print(f"| {title} | {len(occasions)} |", " | ".join(f"{e:.2f}% ({b:+.1f})" for e, b in found), "|", flush=True)


def print_speed() -> None:
    """The whole command, from a CSV file of 15 days to the printed table."""
    random = np.random.default_rng(1)
    sites = pl.DataFrame({"site": [f"1044372{number:010}" for number in range(SITES)]})
    quarters = pl.DataFrame({"hour_ending": np.arange(96) // 4 + 1, "repeated": "N", "interval": np.arange(96) % 4 + 1})
    with TemporaryDirectory() as scratch:
        path, count = Path(scratch, "meter.csv"), 0
        with path.open("wb") as file:
            for day in days(date(2024, 8, 6), date(2024, 8, 20)):
                rows = sites.with_columns(date=day).join(quarters, how="cross")
                rows = rows.with_columns(kwh=random.uniform(5, 50, rows.height))
                rows.write_csv(file, include_header=not count, float_precision=3)
                count += rows.height
        event = ["--method", "middle-8-of-10", "--start", "2024-08-20T14:00", "--end", "2024-08-20T18:00"]
        began = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-m", "mustrun", "baseline", path, *event], capture_output=True, check=True
        )
        seconds = time.perf_counter() - began
    printed = len(done.stdout.splitlines()) - 1
    print(f"middle-8-of-10, {SITES:,} sites: {count:,} readings to {printed:,} baseline rows in {seconds:.1f} s")
    used = os.times()
    print(f"Processor time: {used.children_user + used.children_system:.1f} s. Load average: {os.getloadavg()[0]:.1f}.")


@click.command()
@click.argument("part", type=click.Choice(["accuracy", "speed"]), required=False)
@click.option("--shared", type=click.Path(path_type=Path), default=Path("../shared"))
def main(part: str | None, shared: Path) -> None:
    if part != "speed":
        if not (shared / "data").is_dir():
            raise click.UsageError(f"The accuracy benchmark needs the public data in {shared}/data.")
        print_accuracy(shared)
    if part != "accuracy":
        print_speed()


if __name__ == "__main__":
    main()
