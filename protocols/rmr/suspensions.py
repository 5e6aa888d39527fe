"""How much notice a suspension or a change of designation needs, and the Seasonal Operation Period."""

from datetime import date

from protocols.calendar import add_months, season
from protocols.parameters import ALWAYS, Parameter


def _lead(name: str, title: str, section: str, days: int) -> Parameter:
    return Parameter(name, f"Notice of {title}", section, "days", {ALWAYS: days})


NSO_LEAD = _lead("NSO_LEAD", "a suspension", "3.14.1.1", 150)
SEASONAL_LEAD = _lead("SEASONAL_LEAD", "a seasonal mothball", "3.14.1.1", 90)
SEASONAL_EXIT_LEAD = _lead(
    "SEASONAL_EXIT_LEAD", "a seasonal unit's indefinite mothball or retirement", "3.14.1.9(9)", 90
)
RETURN_LEAD = _lead("RETURN_LEAD", "a mothballed unit's return to service", "3.14.1.9(4)", 30)
SEASON_CHANGE_LEAD = _lead("SEASON_CHANGE_LEAD", "a longer Seasonal Operation Period", "3.14.1.9(6)", 15)
YEAR_ROUND_LEAD = _lead("YEAR_ROUND_LEAD", "a seasonal unit's return to year-round operation", "3.14.1.9(8)", 15)
OUTLOOK_YEARS = Parameter("OUTLOOK_YEARS", "Reach of a return-to-service report", "3.14.1.9(1)", "years", {ALWAYS: 10})

SEASONS = tuple(season(date(2001, month, 1)) for month in (3, 6, 9, 12))


def nso_lead(kind: str, *, seasonal_now: bool) -> Parameter | None:
    """None after a Forced Outage, which is notified as soon as practicable."""
    if kind == "forced_outage":
        return None
    if kind == "seasonal":
        return SEASONAL_LEAD
    return SEASONAL_EXIT_LEAD if seasonal_now and kind in ("indefinite", "retire") else NSO_LEAD


def covers_summer(first: date, last: date) -> bool:
    """Whether a period holds all of June 1 to September 30 of some year."""
    return any(first <= date(year, 6, 1) and date(year, 9, 30) <= last for year in (first.year, last.year))


def years_after(day: date, years: int) -> date:
    """February 29 becomes March 1 in a common year."""
    return add_months(day, 12 * years) + (day - day.replace(day=1))


def next_report_day(day: date) -> date:
    """The first April 1 or October 1 on or after `day` (3.14.1.9(1))."""
    return next(due for year in (day.year, day.year + 1) for month in (4, 10) if (due := date(year, month, 1)) >= day)


def outlook_years(due: date) -> range:
    """The years that a report due on that day covers: from the next calendar year on."""
    return range(due.year + 1, due.year + 1 + int(OUTLOOK_YEARS.on(due)))
