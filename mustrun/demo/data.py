"""Invented market data. The same day always gets the same figures."""

import math
import random
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from core.files import receive
from formats.frames import from_rows
from formats.writing import csv_chunks
from market.models.uploads import Upload
from market.services.uploads import load_upload, upload_file
from mustrun.demo.cast import Demo
from mustrun.demo.jobs import do_jobs
from protocols.calendar import DAY, Hour, hours
from protocols.refusals import Refused
from protocols.tables import Table

Row = dict[str, Any]
HUB = "HB_HUBAVG"


def figure(value: float, places: int = 2) -> Decimal:
    return Decimal(f"{value:.{places}f}")


def wobble(*seed: object) -> float:
    """From -1 to 1."""
    return random.Random(repr(seed)).uniform(-1, 1)


def temperature(hour: Hour) -> float:
    season = -math.cos((hour.date.timetuple().tm_yday - 20) / 365 * math.tau)
    return 70 + 16 * season + 8 * math.cos((hour.hour_ending - 16) / 24 * math.tau) + 5 * wobble("weather", hour.date)


def demand(hour: Hour) -> float:
    """About 1, and higher on hot weekday afternoons."""
    working = hour.date.weekday() < 5 and 8 <= hour.hour_ending <= 20
    return 0.82 + 0.012 * max(0, temperature(hour) - 68) + 0.004 * max(0, 55 - temperature(hour)) + 0.14 * working


def hourly(first: date, last: date, row: Callable[[Hour], Mapping[str, Any]]) -> list[Row]:
    return [hour._asdict() | dict(row(hour)) for hour in hours(first, last)]


def quarterly(some: Iterable[Hour], row: Callable[[Hour, int], Mapping[str, Any]]) -> list[Row]:
    return [hour._asdict() | {"interval": n} | dict(row(hour, n)) for hour in some for n in (1, 2, 3, 4)]


def upload(demo: Demo, table: Table, name: str, rows: list[Row], *, by: str = "staff") -> Upload:
    """Send rows as a CSV file on the day after their last, and have staff load them."""
    day = max(row["date"] for row in rows) + DAY
    content = b"".join(csv_chunks(table, [from_rows(table, rows)]))
    sent = upload_file(demo.act(by, day), table=table.name, file=receive(name, content))
    do_jobs()
    sent.refresh_from_db()
    if sent.problems:
        raise Refused(f"The demo's {name} was refused: {sent.problems}")
    load_upload(sent, demo.act("staff", sent.updated_at))
    return sent
