"""When an MRA may be deployed or tested (3.14.4.1(17), 3.14.4.4, 3.14.4.7)."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from agreements.models.agreements import BINDING
from core.acts import Act
from core.deadlines import DeadlineRule
from core.values import as_text
from mra.models.agreements import Mra
from mra.models.events import COMPLETED, STANDING, Event, measured_together
from mra.models.substitutions import approved_between
from mra.services.hours import contracted_during, first_month, instructed, period
from protocols.calendar import DAY, day_of
from protocols.exact import plain
from protocols.mra.delivery import LONGEST_TEST, TESTS_A_MONTH, WEATHER_TESTS_A_MONTH
from protocols.refusals import Check, Problem

IN_HOURS = Check("mra-event-in-hours", "3.14.4.4", "An MRA is deployed for its Contracted Hours")
ONCE_A_DAY = Check("mra-deployed-once-a-day", "3.14.4.1(17)", "Demand Response is deployed at most once a day")
TESTED_FIRST = Check("mra-tested-first", "3.14.4.7(1)", "An MRA is tested before its first Contracted Month")
TEST_LIMIT = Check("mra-test-limit", "3.14.4.7(2)", "One unannounced test a month, or two if Weather-Sensitive")
NOT_AFTER_DEPLOYMENT = Check(
    "mra-no-test-after-deployment", "3.14.4.7(3)", "No test follows a deployment in the same month"
)
TEST_LENGTH = Check("mra-test-length", "3.14.4.7(5)", "A test's deployment period is one hour at most")

FIRST_TEST = DeadlineRule("mra-first-test", "3.14.4.7(1)", "Test the MRA before its first Contracted Month", -1)


def operating_day(event: Event) -> date | None:
    """The day of the first Contracted Hour that the instruction reaches. It may come a day and a ramp ahead."""
    if event.kind == Event.Kind.QUALIFICATION:
        return day_of(event.began_at)
    reach = event.began_at + DAY + timedelta(minutes=int(event.ramp_minutes))
    ahead = contracted_during(event.mra, event.began_at, max(reach, event.recalled_at or reach))
    return ahead[0].date if ahead else None


def is_tested(mra: Mra) -> bool:
    return mra.events.filter(kind=Event.Kind.QUALIFICATION, status__in=COMPLETED).exists()


def require_retest(cancelled: Event, act: Act) -> None:
    """The deadline that a cancelled test had met is raised again."""
    mra, raised = cancelled.mra, FIRST_TEST.on(cancelled.mra)
    others = mra.events.filter(kind=Event.Kind.QUALIFICATION, status__in=COMPLETED).exclude(pk=cancelled.pk)
    if raised.exists() and not raised.exclude(status="met").exists() and not others.exists():
        FIRST_TEST.start(mra, act, first_month(mra), key=f"test {raised.count() + 1}")


def time_problems(event: Event, now: datetime) -> Iterator[Problem]:
    for name in ("issued_at", "instructed_at", "recalled_at"):
        if (moment := getattr(event, name)) and moment > now:
            yield Problem("This time has not come yet. Record each step once it has happened.", name)
    if event.instructed_at and event.instructed_at < event.issued_at:
        yield Problem(f"The repeat-back is before the instruction of {as_text(event.issued_at)}.", "instructed_at")
    if event.recalled_at and not event.instructed_at:
        yield Problem("Give the time of the confirmed repeat-back too.", "instructed_at")
    elif event.recalled_at and event.recalled_at <= event.began_at:
        yield Problem(f"The recall must be after the repeat-back of {as_text(event.began_at)}.", "recalled_at")


def limit_problems(event: Event) -> Iterator[Problem]:
    """For an event whose times are in order and whose `day` is set."""
    mra = event.mra
    if mra.agreement.status not in BINDING:
        yield Problem(f"The agreement of {mra} is not executed.", "mra")
        return
    others = list(mra.events.filter(status__in=STANDING).exclude(pk=event.pk).defer("figures", "problems"))
    for other in others:
        if _overlaps(event, other):
            yield Problem(f"This overlaps {other}{'' if other.recalled_at else ', which is not recalled'}.")
    if event.kind == Event.Kind.QUALIFICATION:
        if event.day >= (first := first_month(mra)):
            yield TESTED_FIRST.problem(f"The test before the term must come before {first}.", "kind")
    else:
        yield from _untested(mra)
        # An instruction that was recalled before any Contracted Hour asked nothing of the MRA.
        month = [other for other in others if other.day.replace(day=1) == event.day.replace(day=1)]
        served = [other for other in month if not other.recalled_at or instructed(other).hours]
        yield from _test_problems(event, served) if event.kind == Event.Kind.TEST else _repeats(event, served)
    if event.kind != Event.Kind.DEPLOYMENT and event.recalled_at:
        minutes, longest = sum(span.ends - span.begins for span in period(event)), LONGEST_TEST.on(event.day)
        if minutes > longest:
            message = f"This test runs {plain(minutes, 2)} minutes after its ramp. The most is {plain(longest)}."
            yield TEST_LENGTH.problem(message, "recalled_at")


def _overlaps(event: Event, other: Event) -> bool:
    """An event that is entered late, step by step, is checked against those after it once it has its recall."""
    if other.began_at <= event.began_at:
        return other.recalled_at is None or event.began_at < other.recalled_at
    return other.began_at < event.recalled_at if event.recalled_at else other.recalled_at is None


def _untested(mra: Mra) -> Iterator[Problem]:
    """An agreement that was signed outside Mustrun may have been tested there too."""
    if not (mra.agreement.signed_outside or is_tested(mra) or FIRST_TEST.on(mra).filter(status="waived").exists()):
        message = f"{mra} has had no test before its term. Record that test, or waive its deadline with a reason."
        yield TESTED_FIRST.problem(message, "mra")


def _repeats(event: Event, others: list[Event]) -> Iterator[Problem]:
    again = any(other.kind == Event.Kind.DEPLOYMENT and other.day == event.day for other in others)
    if again and event.mra.kind == "demand_response":
        yield ONCE_A_DAY.problem(f"{event.mra} has already been deployed on {event.day}.", "mra")


def _test_problems(event: Event, others: list[Event]) -> Iterator[Problem]:
    """A substitution of sites starts the month's count again (3.14.4.7(4))."""
    mra, month = event.mra, event.day.replace(day=1)
    substitutions = approved_between(month, event.day + 31 * DAY).filter(mra__in=measured_together(mra), resource=None)

    def count_starts(day: date) -> date:
        covering = [each.first_day for each in substitutions if each.first_day <= day <= each.last_day]
        return max([day.replace(day=1), *covering])

    since = count_starts(event.day)
    counted = [other for other in others if other.day >= since]
    if deployed := [e for e in counted if e.kind == Event.Kind.DEPLOYMENT and e.began_at < event.began_at]:
        yield NOT_AFTER_DEPLOYMENT.problem(f"{mra} was deployed on {deployed[0].day}, in the same month.", "kind")
    tests = [e for e in counted if e.kind == Event.Kind.TEST and (e.day <= event.day or count_starts(e.day) == since)]
    sensitive = mra.weather_sensitive and mra.kind == "demand_response"
    if len(tests) >= (WEATHER_TESTS_A_MONTH if sensitive else TESTS_A_MONTH).on(event.day):
        days = " and ".join(sorted(str(test.day) for test in tests))
        yield TEST_LIMIT.problem(f"{mra} has had its unannounced testing for {month:%B %Y}, on {days}.", "kind")
