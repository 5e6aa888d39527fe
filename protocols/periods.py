"""Operating Days as stretches, and in words."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import TypeVar

from protocols.calendar import DAY

T = TypeVar("T")


def spans(by_day: Mapping[date, T]) -> Iterator[tuple[date, date, T]]:
    """Stretches of consecutive days of one month that have the same value."""
    first = None
    for day in sorted(by_day):
        first, after = first or day, day + DAY
        if after.day == 1 or after not in by_day or by_day[after] != by_day[day]:
            yield first, day, by_day[day]
            first = None


def period_text(first: date, last: date) -> str:
    return f"{first:%B} {first.day}{f'–{last.day}' if last != first else ''}, {first.year}"


def days_text(days: Iterable[date]) -> str:
    return "; ".join(period_text(first, last) for first, last, _ in spans(dict.fromkeys(days)))


def hour_text(hour_ending: int | None, repeated: bool | None) -> str:
    return f"{hour_ending}{' (repeated)' if repeated else ''}" if hour_ending else "Whole day"
