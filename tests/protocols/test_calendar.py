from datetime import date, datetime

import pytest

from protocols.calendar import BANK_DAYS, BusinessDays, Hour, from_cpt, hours_of
from protocols.mra.contracted_hours import contracted_hours, parse_days, parse_hours_ending
from protocols.refusals import Refused


def test_the_days_of_the_clock_changes():
    spring, autumn = hours_of(date(2025, 3, 9)), hours_of(date(2024, 11, 3))
    assert [hour.hour_ending for hour in spring] == [1, 2, *range(4, 25)]
    assert [(hour.hour_ending, hour.repeated) for hour in autumn[:4]] == [(1, False), (2, False), (2, True), (3, False)]
    assert len(autumn) == 25


@pytest.mark.parametrize(("wall", "cause"), [("2025-03-09 02:30", "does not exist"), ("2024-11-03 01:30", "twice")])
def test_skipped_and_repeated_times_are_refused(wall, cause):
    with pytest.raises(Refused, match=cause):
        from_cpt(datetime.fromisoformat(wall))


@pytest.mark.parametrize(
    ("day", "run", "issued"),
    [
        (date(2020, 7, 1), "final", date(2020, 8, 25)),
        (date(2024, 2, 28), "final", date(2024, 4, 23)),
        (date(2024, 11, 23), "initial", date(2024, 12, 2)),
    ],
)
def test_statement_dates(day, run, issued):
    assert BusinessDays().statement_date(day, run) == issued


def test_banks_and_ercot_close_on_different_days():
    columbus_day, after_thanksgiving = date(2024, 10, 14), date(2024, 11, 29)
    assert [day in BusinessDays() for day in (columbus_day, after_thanksgiving)] == [True, False]
    assert [day in BANK_DAYS for day in (columbus_day, after_thanksgiving)] == [False, True]


def test_a_repeated_contracted_hour_counts_twice():
    found = contracted_hours("2", "Sat-Mon", date(2024, 11, 1), date(2024, 11, 3), date(2024, 11, 8))
    assert found == [Hour(date(2024, 11, 3), 2), Hour(date(2024, 11, 3), 2, True), Hour(date(2024, 11, 4), 2)]


@pytest.mark.parametrize("text", ["", "0", "25", "9-7", "1-2-3", "1,,2", "Mon-", "Mon-Tue-Wed"])
@pytest.mark.parametrize("parse", [parse_days, parse_hours_ending])
def test_faulty_lists_are_refused(parse, text):
    with pytest.raises(Refused):
        parse(text)
