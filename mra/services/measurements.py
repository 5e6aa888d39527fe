"""A worker has the engine measure each event, and keeps the figures on it. New data measures it again."""

from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import Any

import polars as pl
from django.db.models import Max

from core import problems
from core.acts import Act
from core.audit import save_changes
from core.jobs import Attempt, job, periodic
from core.models.base import about
from core.models.jobs import Job
from core.values import as_json
from core.workflow import transition
from market.data import uploaded
from market.kinds import KINDS
from market.models.uploads import Upload
from mra.cases import event_case, plans, with_substitute_generation
from mra.models.agreements import Mra
from mra.models.events import COMPLETED, Event, MraResult, measured_together
from mra.services.baselines import compute_if_needed
from mra.services.hours import hour_row, instructed, period
from mra.services.shortfalls import propose_if_clear
from protocols.calendar import DAY, Hour, day_of, month_end, months
from protocols.exact import Exact, plain, rounded
from protocols.intervals import slot_start
from protocols.mra import delivery
from protocols.mra import formulas as f
from protocols.mra.measurement import adjusted_factor, measure_events, measure_test
from protocols.mra.performance import MeasuredInterval, Measurement
from protocols.refusals import Problem, Refused
from protocols.settlement import case
from protocols.settlement.inputs import Row, hour_in

Figures = dict[str, Any]
INPUTS = ("meter", "baselines", "generation", "mra_hours")
WATCHED_DAYS = 400


def figure(value: Exact | None, places: int = 6) -> str | None:
    """A number as stored figures hold it. It is for reading: no amount is computed from it."""
    return None if value is None else plain(rounded(value, places))


def measurement_of(event: Event, run: str) -> Measurement | None:
    """Raises `Refused` where the data is not there. In a run after the initial, missing readings score zero."""
    assert event.instructed_at and event.recalled_at
    name, its_case = event.mra.resource.code, event_case(event, run)
    if event.kind == Event.Kind.QUALIFICATION:
        found = [measure_test(its_case, name, event.instructed_at, event.recalled_at)]
    else:
        found = measure_events(its_case, name)
    if found and not found[0].measured:
        raise Refused(f"No meter data has been loaded for the deployment period on {event.day}.")
    return found[0] if found else None


def figures_of(event: Event, run: str) -> Figures:
    if not event.metered:
        return {"hours": _generated_hours(event)}
    found = measurement_of(event, run)
    return _scored(found, event) | {"hours": _metered_hours(event, found)} if found else {"intervals": []}


def _scored(found: Measurement, event: Event) -> Figures:
    full = [each for each in found.intervals if each.fraction.value == 1]
    adjusted = adjusted_factor(found)
    return {
        "factor": figure(found.factor.value) if found.factor else None,
        "adjusted_factor": figure(adjusted.value) if adjusted else None,
        "pass_mark": figure(f.PASS_MARK.on(event.mra.agreement.effective_date or event.mra.start_date)),
        "first_interval_factor": figure(full[0].factor.value) if full else None,
        "factor_passed": found.factor_passed,
        "first_interval_passed": found.first_interval_passed,
        "passed": found.passed,
        "squared": found.squared,
        "intervals": list(map(_interval, found.intervals)),
    }


def _interval(each: MeasuredInterval) -> Figures:
    return {
        "starts_at": as_json(slot_start(each.slot)),
        **{f"{name}_mw": figure(getattr(each, name).value) for name in ("baseline", "load", "obligation")},
        **{name: figure(getattr(each, name).value) for name in ("fraction", "factor", "adjusted")},
        "counted": each.counted,
        "missing_readings": each.missing_readings,
    }


def _plans(event: Event, group: list[Mra], last_day: date) -> dict[tuple[str, Hour], Row]:
    """Each hour's row, with the MW that the plan showed when the instruction was issued, or else first after that."""

    def read(**when: Any) -> dict[tuple[str, Hour], Row]:
        return {(row["mra"], hour_in(row)): row for row in plans(group, event.day, last_day, **when).to_dicts()}

    loaded = Upload.objects.filter(table=case.MRA_HOURS.name, status="loaded", loaded_at__gt=event.issued_at)
    later = loaded.filter(first_day__lte=last_day, last_day__gte=event.day).values_list("loaded_at", flat=True)
    now, then = read(), dict[tuple[str, Hour], Row]()
    for moment in (event.issued_at, *later.order_by("loaded_at")):
        if now.keys() - then.keys():
            then = read(as_of=moment) | then
    return {key: row | {"planned_mw": then[key]["planned_mw"]} for key, row in now.items()}


def _capacity(group: Iterable[Mra], day: date) -> Decimal:
    terms = (month for mra in group for month in mra.months.all() if month.month == day.replace(day=1))
    return sum((month.capacity_mw for month in terms), Decimal(0))


def _hour(hour: Hour, planned: Exact, capacity: Exact, delivered: Fraction | None, followed: bool | None) -> Figures:
    """Staff's record of whether a Generation Resource followed its dispatch prevails over its output."""
    short = delivery.MRA_SHORTFALL_MW(PLANNED_MW=planned, MRACCAP=capacity, MRA_DELIVERED_MW=delivered or 0).value
    return hour_row(hour) | {
        "planned_mw": figure(planned),
        "delivered_mw": figure(delivered, 3),
        "followed": followed,
        "short": short > 0 and delivered is not None if followed is None else planned > 0 and not followed,
    }


def _metered_hours(event: Event, found: Measurement) -> list[Figures]:
    if event.kind != Event.Kind.DEPLOYMENT:
        return []
    group = measured_together(event.mra)
    plan, capacity, rows = _plans(event, group, event.day), _capacity(group, event.day), []
    for hour, members in groupby(found.intervals, lambda each: each.hour):
        intervals = list(members)
        delivered = delivery.DELIVERED_METERED(
            Effective_Base_MW=[each.baseline for each in intervals],
            Effective_Actual_MW=[each.load for each in intervals],
            IntFrac=[each.fraction for each in intervals],
            Effective_Contracted_Capacity_MW=intervals[0].obligation,
            MRACCAP=capacity,
        )
        planned = sum(row["planned_mw"] for mra in group if (row := plan.get((mra.resource.code, hour))))
        rows.append(_hour(hour, planned, capacity, delivered.value, None))
    return rows


def _generated_hours(event: Event) -> list[Figures]:
    hours, name = instructed(event).hours, event.mra.resource.code
    if event.kind != Event.Kind.DEPLOYMENT or not hours:
        return []
    output = {}
    for month in months(hours[0].date, hours[-1].date):
        own = uploaded(case.GENERATION, month, month_end(month), pl.col("resource") == name).frame()
        for row in with_substitute_generation(own, month, [event.mra]).to_dicts():
            output[hour_in(row), row["interval"]] = row["mwh"]
    plan, rows = _plans(event, [event.mra], hours[-1].date), []
    for hour, members in groupby(period(event), lambda span: span.hour):
        spans = list(members)
        mwh = [output.get((hour, span.slot % 4 + 1)) for span in spans]
        fractions = [f.IntFrac(CBegT=span.begins, CEndT=span.ends) for span in spans]
        delivered = None if None in mwh else delivery.DELIVERED_GENERATED(RTMG=mwh, IntFrac=fractions).value
        row = plan.get((name, hour), {"planned_mw": 0, "followed": None})
        rows.append(_hour(hour, row["planned_mw"], _capacity([event.mra], hour.date), delivered, row["followed"]))
    return rows


def _still_needed(event: Event, figures: Figures) -> list[Problem]:
    if event.metered:
        return []
    if event.kind != Event.Kind.DEPLOYMENT:
        return [] if event.tested_mw is not None else [Problem("Staff have not yet recorded the tested capacity.")]
    lacking = [each for each in figures["hours"] if each["delivered_mw"] is None]
    return [Problem(f"Generation is missing in {each['date']} HE{each['hour_ending']}.") for each in lacking]


@job("measure-event", "Measure an event")
def measure_event(attempt: Attempt) -> None:
    event: Event = attempt.subject
    if event.status not in COMPLETED or event.scored_elsewhere:
        return
    figures: Figures = {}
    try:
        figures = figures_of(event, "initial")
        causes = _still_needed(event, figures)
    except Refused as refusal:
        causes = refusal.problems
    kept = problems.kept(Refused(*causes))
    with attempt.finishing() as act:
        event.refresh_from_db()
        overtaken = _measuring(event).filter(pk__gt=attempt.job.pk).exclude(status="failed").exists()
        if event.status in COMPLETED and not overtaken and (figures, kept) != (event.figures, event.problems):
            _keep(event, act, figures, kept)
        if event.status in COMPLETED and not overtaken and lacks_baselines(event):
            compute_if_needed(event, act)


def lacks_baselines(event: Event) -> bool:
    """Of a co-located pair, only the Demand Response MRA has any."""
    lacking = any(problem.get("table") == case.BASELINES.name for problem in event.problems)
    return lacking and event.mra.kind == "demand_response"


def _measuring(event: Event) -> Any:
    return Job.objects.filter(kind=measure_event.name, **about(event))


@transition(Event, "measure")
def _keep(event: Event, act: Act, figures: Figures, causes: list[Figures]) -> None:
    event.figures, event.problems, event.status = figures, causes, "recalled" if causes else "measured"
    event.event_factor = Decimal(figures["factor"]) if figures.get("factor") else None
    event.passed = figures.get("passed")
    store_results(event, act)
    propose_if_clear(event, act)


@transition(Event, "remeasure")
def remeasure_event(event: Event, act: Act) -> None:
    measure_event.enqueue(event)


def store_results(event: Event, act: Act, former_day: date | None = None) -> None:
    """Put the latest test of the event's month into `mra_results`. `event` counts as it is, saved or not."""
    if event.imported or event.kind == Event.Kind.DEPLOYMENT or (event.metered and event.kind == Event.Kind.TEST):
        return
    stored = event.mra.events.exclude(pk=event.pk).exclude(kind=Event.Kind.DEPLOYMENT)
    tests = sorted((each for each in (*stored, event) if each.status in COMPLETED), key=lambda each: each.began_at)
    for month in {day.replace(day=1) for day in (event.day, former_day) if day}:
        values: dict[str, Any] = {"event_factor": None}
        values = values if event.metered else {"tested_mw": None, "tested_adjustment_mw": None}
        for test in (each for each in tests if each.day.replace(day=1) == month):
            if test.tested_mw is not None:
                values = {"tested_mw": test.tested_mw, "tested_adjustment_mw": test.tested_adjustment_mw}
            elif factor := test.figures.get("adjusted_factor"):
                values = {"event_factor": Decimal(factor)}
        result = MraResult.objects.filter(mra=event.mra, month=month).first()
        if result or any(value is not None for value in values.values()):
            save_changes(result or MraResult(mra=event.mra, month=month), values, act.by_system, "Test result kept")


def remeasure_between(first_day: date, last_day: date, **lookups: Any) -> None:
    found = Event.objects.filter(status__in=COMPLETED, scored_elsewhere=False, **lookups)
    touched = found.filter(day__lte=last_day, day__gte=first_day - 31 * DAY).defer("figures", "problems")
    for event in touched:
        ends = max(event.day, day_of(event.recalled_at or event.began_at))
        if ends >= first_day and not _measuring(event).filter(status="queued").exists():
            measure_event.enqueue(event)


def _data_loaded(upload: Upload, act: Act) -> None:
    if upload.first_day and upload.last_day:
        remeasure_between(upload.first_day, upload.last_day)


for _table in INPUTS:
    KINDS[_table].on_loaded.append(_data_loaded)


@periodic(timedelta(minutes=10))
def remeasure_stale(act: Act) -> None:
    """Catch what no load announces: a withdrawn upload, or a change of terms or sites."""
    recent = Event.objects.filter(status__in=COMPLETED, scored_elsewhere=False, day__gte=act.today - WATCHED_DAYS * DAY)
    withdrawn = list(Upload.objects.filter(table__in=INPUTS, status="withdrawn"))
    for event in recent.select_related("mra__colocated_with").defer("figures", "problems"):
        group = measured_together(event.mra)
        changes = [
            *(mra.updated_at for mra in group),
            *(mra.months.aggregate(at=Max("updated_at"))["at"] or mra.updated_at for mra in group),
            *(u.updated_at for u in withdrawn if u.first_day and u.last_day and u.first_day <= event.day <= u.last_day),
        ]
        if not _measuring(event).filter(created_at__gte=max(changes)).exists():
            measure_event.enqueue(event)
