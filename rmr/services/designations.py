"""A unit's designation, which follows its latest filing and its RMR agreements (3.14.1.9(2) and (15))."""

from datetime import date, timedelta
from typing import Any

from django.db.models import Q, QuerySet

from agreements.models.agreements import BINDING
from core.acts import Act, writing
from core.audit import save_changes
from core.deadlines import DeadlineRule, lapse_all
from core.jobs import periodic
from market.models.resources import Resource
from protocols.calendar import DAY
from protocols.rmr.suspensions import years_after
from rmr.models.agreements import RmrAgreement
from rmr.models.nsos import NsoUnit, Option
from rmr.services.renewals import owe

AFTER_RMR = DeadlineRule("designation-after-rmr", "3.14.1.9(5)", "File the unit's designation after its term", -60)
RELEASED = Q(status__in=("not_needed", "declined")) | Q(status="approved", decision=Option.MRA)
BY_NSO = {"retire": "retired", "seasonal": "seasonal", "temporary": "mothballed", "indefinite": "mothballed"}
BY_CHANGE = {"return": "operational", "year_round": "operational", "mothball": "mothballed", "retire": "retired"}
REPORTING = ("mothballed", "seasonal", "rmr")


def agreements_of(resource: Resource) -> QuerySet[RmrAgreement]:
    return RmrAgreement.objects.filter(unit__resource=resource, status__in=BINDING).order_by("start_date")


def designations(resource: Resource) -> list[tuple[date, str]]:
    """Each designation with its first day, past and future. A filing dated inside an RMR term has no effect."""
    filings = [
        (max(filter(None, [unit.suspends_on, unit.nso.determined_on, unit.decided_on])), BY_NSO[unit.nso.kind])
        for unit in resource.nso_units.filter(RELEASED, nso__kind__in=BY_NSO).select_related("nso")
    ]
    changes = resource.designation_changes.filter(kind__in=BY_CHANGE).exclude(status="withdrawn").order_by("id")
    filings += [(change.effective_date, BY_CHANGE[change.kind]) for change in changes]
    filings.sort(key=lambda filing: filing[0])
    terms = list(agreements_of(resource).values_list("start_date", "stop_date"))
    steps: dict[date, str] = {}
    for start, stop in terms:
        before = [name for day, name in filings if day <= start]
        steps |= {start: "rmr", stop + DAY: "seasonal" if before[-1:] == ["seasonal"] else "mothballed"}
    steps |= {day: name for day, name in filings if not any(start <= day <= stop for start, stop in terms)}
    return sorted(steps.items())


def seasonal_period(resource: Resource, year: int) -> tuple[date, date]:
    """The period around that year's summer. It repeats each year until a filing changes it (3.14.1.9(7))."""
    units = NsoUnit.objects.filter(RELEASED, resource=resource, nso__kind="seasonal")
    changes = resource.designation_changes.filter(kind="season").exclude(status="withdrawn").order_by("id")
    filed: list[Any] = [
        *units.values_list("nso__received_on", "nso__season_start", "nso__season_end"),
        *changes.values_list("received_on", "season_start", "season_end"),
    ]
    if not filed:
        return date(year, 6, 1), date(year, 9, 30)
    _, first, last = sorted(filed, key=lambda each: each[0])[-1]
    shift = year - summer_year(first)
    return years_after(first, shift), years_after(last, shift)


def summer_year(season_start: date) -> int:
    return season_start.year + (season_start > date(season_start.year, 6, 1))


def designate(resource: Resource, act: Act) -> None:
    """Bring the unit up to date as of today."""
    resource.refresh_from_db()
    act = act.by_system
    for change in resource.designation_changes.filter(status="filed", effective_date__lte=act.today):
        save_changes(change, {"status": "effective"}, act, "Took effect")
    if past := [step for step in designations(resource) if step[0] <= act.today]:
        since, name = past[-1]
        if since > (resource.designation_corrected_on or date.min):
            save_changes(resource, {"designation": name}, act, f"Designated from {since}")
    if resource.designation not in REPORTING:
        for report in resource.status_reports.filter(status="due", due_on__gte=act.today):
            save_changes(report, {"status": "lapsed"}, act, "No longer due")
            lapse_all(report, act)
    _ask_what_follows(resource, act)


def _ask_what_follows(resource: Resource, act: Act) -> None:
    """The deadline is keyed by the Stop Date, so that an extension or a termination replaces it."""
    agreements = list(agreements_of(resource))
    changes = resource.designation_changes.exclude(status="withdrawn")
    for agreement in agreements:
        key, last = str(agreement.stop_date), agreement == agreements[-1]
        for deadline in AFTER_RMR.on(agreement).filter(status="open"):
            if not last or not deadline.key.startswith(key):
                AFTER_RMR.lapse(agreement, act, deadline.key)
        if last and changes.filter(effective_date__gt=agreement.stop_date).exists():
            AFTER_RMR.meet(agreement, act)
        elif last and agreement.stop_date >= act.today and resource.owner:
            owe(AFTER_RMR, agreement, act, agreement.stop_date, resource.owner, key)


@periodic(timedelta(minutes=15))
def update_designations(act: Act) -> None:
    involved = Q(nso_units__isnull=False) | Q(rmr_units__isnull=False) | Q(designation_changes__isnull=False)
    for resource in Resource.objects.filter(involved | Q(status_reports__status="due")).distinct():
        with writing():
            designate(resource, act)
