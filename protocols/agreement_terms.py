"""The thresholds in the standard form RMR agreement (Section 22, Attachment B) and MRA agreement."""

from datetime import date

from protocols.calendar import DAY, add_months
from protocols.formula import Number, formula
from protocols.parameters import ALWAYS, Parameter


def _days(name: str, title: str, section: str, value: int) -> Parameter:
    return Parameter(name, title, section, "days", {ALWAYS: value})


LONGEST_EXTENSION = _days("LONGEST_EXTENSION", "Longest extension of an agreement", "22B 3(B)", 90)
EXTENSION_NOTICE = _days("EXTENSION_NOTICE", "Notice of an extension", "22B 3(B)", 30)
TERMINATION_NOTICE = _days("TERMINATION_NOTICE", "Notice of termination at ERCOT's discretion", "22B 3(A)(2)", 90)
MRA_DEFAULT_NOTICE = _days("MRA_DEFAULT_NOTICE", "Notice of termination for an MRA's Default", "22 MRA 2(L)", 7)
INVALIDITY_NOTICE = _days("INVALIDITY_NOTICE", "Notice of termination after a provision is struck", "22B 13(F)", 3)
MAIL_DELIVERY = _days("MAIL_DELIVERY", "Time after which a mailed notice counts as delivered", "22B 1(L)", 3)
FORCE_MAJEURE_NOTICE = _days("FORCE_MAJEURE_NOTICE", "Time to claim Force Majeure", "22B 10(C)(1)", 14)
DEFAULT_EVENTS = Parameter(
    "DEFAULT_EVENTS", "Unexcused Misconduct Events that are a Default", "22B 10(A)(3)(d)", "events", {ALWAYS: 3}
)
DEFAULT_BREACHES = Parameter(
    "DEFAULT_BREACHES", "Breaches in 12 months that are a Default", "22B 10(A)", "breaches", {ALWAYS: 4}
)
DEFAULT_SHARE = Parameter(
    "DEFAULT_SHARE", "Share of Target Availability that is a Default", "22B 10(A)(3)(c)", "", {ALWAYS: "0.5"}
)
MOST_CAPACITY_TESTS = Parameter(
    "MOST_CAPACITY_TESTS", "Capacity Tests that ERCOT may require in a term", "22B 7(A)(2)", "tests", {ALWAYS: 4}
)
CAPACITY_TEST_NOTICE = Parameter(
    "CAPACITY_TEST_NOTICE", "Notice of a required Capacity Test", "22B 7(A)(2)", "hours", {ALWAYS: 2}
)


@formula("Availability at or below which an RMR unit is in Default", section="22B 10(A)(3)(c)", unit="")
def DEFAULT_AVAILABILITY(RMRTA: Number, DEFAULT_SHARE: Number) -> Number:
    return RMRTA * DEFAULT_SHARE


def months_after(day: date, count: int) -> date:
    """The same day of another month. Where that month is too short, the first of the next."""
    return min(add_months(day, count) + (day.day - 1) * DAY, add_months(day, count + 1))
