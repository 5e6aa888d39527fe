"""MRA Contracted Hours: the listed hours on the listed weekdays inside the term."""

import re
from datetime import date

from protocols.calendar import HOUR, Hour, hours, month_end
from protocols.refusals import Problem, Refused

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def parse_hours_ending(text: str) -> frozenset[int]:
    """`7-10,13-21` as a set of hours ending."""
    listed: set[int] = set()
    for part in text.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,2})\s*(?:-\s*([0-9]{1,2})\s*)?", part)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= 24:
            message = f"{text!r} is not a list of hours ending from 1 to 24 with rising ranges, such as 7-10,13-21."
            raise Refused(Problem(message, field="hours_ending"))
        listed.update(range(first, last + 1))
    return frozenset(listed)


def parse_days(text: str) -> frozenset[int]:
    """`Mon-Fri` or `Sat,Sun` as a set of weekdays, with Monday as 0. A range may run over the weekend."""
    listed: set[int] = set()
    for part in text.split(","):
        ends = [end.strip().lower() for end in part.split("-")]
        if len(ends) > 2 or not set(ends) <= set(WEEKDAYS):
            raise Refused(Problem(f"{text!r} is not a list of weekdays, such as Mon-Fri or Sat,Sun.", field="days"))
        first, last = WEEKDAYS.index(ends[0]), WEEKDAYS.index(ends[-1])
        listed.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    return frozenset(listed)


def contracted_hours(
    hours_ending: str, days: str, month: date, start_date: date = date.min, stop_date: date = date.max
) -> list[Hour]:
    """The month's Contracted Hours in order. A repeated hour is there twice, so the length is MH."""
    listed, weekdays = parse_hours_ending(hours_ending), parse_days(days)
    in_term = hours(max(month.replace(day=1), start_date), min(month_end(month), stop_date))
    return [hour for hour in in_term if hour.hour_ending in listed and hour.date.weekday() in weekdays]


def blocks(contracted: list[Hour]) -> list[list[Hour]]:
    """Ordered hours as runs without a gap. Each ends with its Operating Day at the latest."""
    found: list[list[Hour]] = []
    for hour in contracted:
        if found and found[-1][-1].date == hour.date and found[-1][-1].start + HOUR == hour.start:
            found[-1].append(hour)
        else:
            found.append([hour])
    return found
