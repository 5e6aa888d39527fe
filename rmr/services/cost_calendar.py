"""When actual costs are due, and which of them a run may use (3.14.1.14, 3.14.1.21)."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import product

from django.db.models import QuerySet

from agreements.models.agreements import Agreement, binding_between
from agreements.services import hooks
from core.access import QSE
from core.acts import Act, Forbidden, writing
from core.audit import save
from core.deadlines import DeadlineRule, meet_deadline, move_deadline
from core.jobs import periodic
from core.mail import notify
from core.models.deadlines import Deadline
from core.models.holidays import business_days
from core.workflow import creates, transition
from market.services.notices import draft_notice
from protocols.calendar import DAY, BusinessDays, add_months, day_end, day_of, month_end, months
from protocols.refusals import Check, Problem, Refused
from rmr.models.actual_costs import FILED, RUNS, CostDeviation, CostFiling
from rmr.models.agreements import RmrAgreement, RmrMonth
from rmr.services.renewals import owe, raised_for

DUE = {
    ("eligible", "final"): DeadlineRule("rmr-costs-final", "3.14.1.14", "File actual Eligible Costs for the Final", 16),
    ("fuel", "final"): DeadlineRule("rmr-fuel-final", "3.14.1.21", "File actual fuel costs for the Final", 16),
    ("eligible", "true-up"): DeadlineRule(
        "rmr-costs-true-up", "3.14.1.14", "File actual Eligible Costs for the True-Up", -60
    ),
    ("fuel", "true-up"): DeadlineRule("rmr-fuel-true-up", "3.14.1.21", "File actual fuel costs for the True-Up", -60),
}
DEVIATION_NOTICE = DeadlineRule(
    "rmr-deviation-notice", "3.14.1.14", "Issue the Market Notice of a deviation request", 2, "Business Days"
)
IN_TERM = Check("rmr-costs-in-term", "3.14.1.14", "Actual costs are for a month of an executed RMR agreement")
LATER_DATE = Check("rmr-deviation-date", "3.14.1.14", "A deviation names a date after the calendar's")
COLUMNS = {"eligible": ("actual_noncapital", "actual_capital"), "fuel": ("actual_fuel",)}
LOOK_BACK = 200 * DAY

Actuals = dict[str, Decimal | None]


class CostCalendar:
    """One agreement's cut-offs, with the deviations that were granted."""

    def __init__(self, agreement: Agreement) -> None:
        self.agreement = agreement

    @cached_property
    def _days(self) -> BusinessDays:
        return business_days()

    @cached_property
    def _granted(self) -> list[CostDeviation]:
        return list(self.agreement.cost_deviations.filter(status="granted"))

    def counted_from(self, month: date, run: str) -> date:
        return month_end(month) if run == "final" else self._days.statement_date(month, "true-up")

    def usual(self, month: date, run: str) -> datetime:
        return DUE["eligible", run].due(self.counted_from(month, run))

    def cutoff(self, month: date, run: str) -> datetime:
        """What is timely for the Final is also timely for the True-Up."""
        granted = [
            day_end(each.granted_until)
            for each in self._granted
            if each.month == month and each.run in (run, "final") and each.granted_until
        ]
        return max([self.usual(month, run), *granted])

    def timely(self, filing: CostFiling, run: str) -> bool:
        return run in RUNS and filing.submitted_at is not None and filing.submitted_at <= self.cutoff(filing.month, run)

    def actuals(self, earlier: Mapping[str, Decimal | None], filings: Iterable[CostFiling], run: str) -> Actuals:
        """A month's `actual_*` columns for a run: its verified, timely filings laid over the `earlier` actuals."""
        return laid_over(earlier, [each for each in filings if each.status == "verified" and self.timely(each, run)])


def laid_over(earlier: Mapping[str, Decimal | None], filings: Iterable[CostFiling]) -> Actuals:
    found = {name: earlier[name] for name in RmrMonth.ACTUALS}
    for filing in sorted(filings, key=lambda each: each.sequence):
        costs = filing.allowed
        amounts = (costs.incentive, costs.capital + costs.no_incentive, costs.fuel)
        filed = dict(zip(RmrMonth.ACTUALS, amounts, strict=True))
        for name in (name for part in filing.covers for name in COLUMNS[part]):
            found[name] = filed[name] + ((found[name] or 0) if filing.supplement else 0)
    return found


def actuals_for(agreement: Agreement, earlier: Mapping[str, Decimal | None], month: date, run: str) -> Actuals:
    filings = agreement.cost_filings.filter(month=month, status="verified").prefetch_related("lines")
    return CostCalendar(agreement).actuals(earlier, filings, run)


def require_in_term(agreement: Agreement, month: date) -> None:
    IN_TERM.require(
        RmrAgreement.objects.filter(binding_between(month, month_end(month)), pk=agreement.pk).exists(),
        f"{agreement} is not in force in {month:%B %Y}.",
        "month",
    )


def _open(rule: DeadlineRule, agreement: Agreement, month: date) -> QuerySet[Deadline]:
    return raised_for(rule, agreement, f"{month:%Y-%m}").filter(status="open")


def meet_cost_deadlines(filing: CostFiling, act: Act) -> None:
    for part, run in product(filing.covers, RUNS):
        for deadline in _open(DUE[part, run], filing.agreement, filing.month):
            meet_deadline(deadline, act)


def keep_cost_deadlines(agreement: Agreement, act: Act) -> None:
    """Raise what is still ahead for the months that have ended and are not filed.

    The True-Up's date is raised only once the Final's has been missed.
    """
    calendar = CostCalendar(agreement)
    filings = list(agreement.cost_filings.filter(status__in=FILED).prefetch_related("lines"))
    first = max(agreement.start_date, act.today - LOOK_BACK).replace(day=1)
    for terms in agreement.unit.months.filter(month__in=months(first, min(agreement.stop_date, act.today))):
        month = terms.month
        ahead = next((run for run in RUNS if act.at <= calendar.cutoff(month, run)), None)
        if not ahead or act.today < min(month_end(month), agreement.stop_date):
            continue
        for part, columns in COLUMNS.items():
            filed = any(part in each.covers for each in filings if each.month == month)
            if not filed and all(getattr(terms, name) is None for name in columns):
                _raise(DUE[part, ahead], calendar, month, ahead, act)


def _raise(rule: DeadlineRule, calendar: CostCalendar, month: date, run: str, act: Act) -> None:
    agreement, start = calendar.agreement, calendar.counted_from(month, run)
    deadline = owe(rule, agreement, act, start, agreement.signer, f"{month:%Y-%m}")
    if deadline.status == "open" and deadline.due_at < (cutoff := calendar.cutoff(month, run)):
        move_deadline(deadline, act.by_system.because("A deviation was granted."), due_at=cutoff)


@periodic(timedelta(hours=6))
def raise_cost_deadlines(act: Act) -> None:
    for agreement in RmrAgreement.objects.filter(binding_between(act.today - LOOK_BACK, act.today)):
        with writing():
            keep_cost_deadlines(agreement, act)


@creates(QSE)
def request_deviation(
    act: Act, *, agreement: Agreement, month: date, run: str, cause: str, expected_on: date
) -> CostDeviation:
    if agreement.qse_id != act.user.participant_id:
        raise Forbidden(Problem(f"Only the unit's QSE, {agreement.qse}, may ask for this.", "agreement", "3.14.1.14"))
    require_in_term(agreement, month)
    if agreement.cost_deviations.filter(month=month, run=run, status="requested").exists():
        raise Refused(Problem("ERCOT has yet to decide the last request for this month.", "month"))
    request = CostDeviation(agreement=agreement, month=month, run=run, cause=cause, expected_on=expected_on)
    _require_later(request, expected_on, "expected_on")
    save(request, act, "Requested")
    notify(request, None, f"Requested: {request}")
    return request


def _require_later(request: CostDeviation, day: date, field: str) -> None:
    due = day_of(CostCalendar(request.agreement).cutoff(request.month, request.run))
    LATER_DATE.require(day > due, f"Costs submitted by {due} are timely already. Give a later date.", field)


@transition(CostDeviation, "grant")
def grant_deviation(request: CostDeviation, act: Act, *, granted_until: date | None = None) -> None:
    request.granted_until = granted_until or request.expected_on
    _require_later(request, request.granted_until, "granted_until")
    for part in COLUMNS:
        for deadline in _open(DUE[part, request.run], request.agreement, request.month):
            move_deadline(deadline, act.because("A deviation was granted."), due_at=day_end(request.granted_until))
    _announce(request, act, f"ERCOT has granted the request, until {request.granted_until}.")


@transition(CostDeviation, "deny")
def deny_deviation(request: CostDeviation, act: Act) -> None:
    _announce(request, act, f"ERCOT has denied the request. {act.reason}")


def _announce(request: CostDeviation, act: Act, answer: str) -> None:
    agreement = request.agreement
    draft_notice(
        act,
        request,
        title=f"Request to file the {request.month:%B %Y} costs of {agreement.title} late",
        body=f"{agreement.qse} asked to file the actual costs of {agreement} for {request.month:%B %Y} by "
        f"{request.expected_on}, after the date for the {RUNS[request.run]} Settlement. Its reason: {request.cause}"
        f"\n\n{answer}",
        category="settlements",
        days_affected=f"{request.month} to {month_end(request.month)}",
        deadline=DEVIATION_NOTICE.start(request, act),
    )
    notify(request, agreement.qse, f"Decided: {request}", answer)


def _drop_months_after_the_term(agreement: Agreement, act: Act) -> None:
    for rule in DUE.values():
        for deadline in rule.on(agreement).filter(
            status="open", key__gte=f"{add_months(agreement.stop_date, 1):%Y-%m}"
        ):
            rule.lapse(agreement, act, deadline.key)


hooks.ON_TERM_CHANGED.append(_drop_months_after_the_term)
