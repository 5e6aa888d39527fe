"""A needed unit: its hours of need, Part III, the alternatives and the Board's decision (3.14.1.2(3)(d), (6)-(9))."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from agreements.models.agreements import BINDING
from agreements.services.signing import return_to_draft
from core.acts import Act
from core.audit import delete, save, save_changes
from core.documents import attach
from core.files import Received
from core.mail import notify
from core.workflow import transition
from market.models.notices import Notice
from market.services.notices import topic_of
from protocols.calendar import DAY, Hour, months
from protocols.mra.contracted_hours import contracted_hours, parse_days, parse_hours_ending
from protocols.refusals import Check, Problem, Refused, refuse_if_any
from rmr.models.agreements import RmrAgreement
from rmr.models.budgets import NEGOTIATED
from rmr.models.evaluations import Alternative, Need
from rmr.models.nsos import NsoUnit, Option
from rmr.services import nso_clock as clock
from rmr.services.budget_updates import lapse_budget
from rmr.services.nso_notices import announce, named

Rows = Sequence[Mapping[str, Any]]
HOURS = Check("nso-hours-of-need", "3.14.1.2(3)", "A needed unit has hours of need, inside the period studied")
CERTIFIED = Check("nso-part-iii", "22E", "An officer certifies the figures of Part III")
NOTICE_FIRST = Check("nso-notice-first", "3.14.1.2(5)", "The results are announced before negotiations begin")
PRIORITY = Check("nso-priority", "3.14.1.2(3)(d)", "A contract is recommended only if no alternative works in time")
EVERY_DAY = "Mon-Sun"
CONTRACTS = (Option.RMR, Option.MRA, Option.BOTH)


def need_problems(unit: NsoUnit, rows: Rows) -> Iterator[Problem]:
    name, suspended = unit.resource, unit.nso.suspension_date
    if not rows:
        yield HOURS.problem(f"{name} is needed, so give its hours of need.", "hours")
    horizon = unit.nso.analyses.get(status="current").last_day
    covered: set[tuple[str, date, int, int]] = set()
    for row in rows:
        first, last, place = row["first_month"], row["last_month"], f"{name}, {row['facility']}"
        if not (suspended or first).replace(day=1) <= first <= last <= horizon:
            span = f"{suspended:%Y-%m} to {horizon:%Y-%m}"
            yield HOURS.problem(f"{place}: give months in order, within the period studied, {span}.", "hours")
            continue
        try:
            ending, days = parse_hours_ending(row["hours_ending"]), parse_days(row.get("days") or EVERY_DAY)
        except Refused as refusal:
            yield Problem(f"{place}: {refusal}", "hours")
            continue
        slots = {
            (row["facility"], month, day, hour) for month in months(first, last) for day in days for hour in ending
        }
        if slots & covered:
            yield Problem(f"{place}: two rows cover the same hours.", "hours")
        covered |= slots


def set_needs(unit: NsoUnit, rows: Rows, act: Act) -> None:
    for need in unit.needs.all():
        delete(need, act, "Hours of need replaced")
    for row in rows:
        values = {name: row.get(name) for name in Need.COLUMNS} | {"days": row.get("days") or EVERY_DAY}
        save(Need(unit=unit, **values), act, "Hours of need set")


def open_need(unit: NsoUnit, act: Act) -> None:
    """Raise what a determination of need calls for."""
    owner = unit.nso.owner
    if not unit.part_iii_on:
        clock.PART_III.start(unit, act, party=owner)
    if not unit.budgets.filter(received_at__isnull=False).exclude(status="withdrawn").exists():
        clock.FIRST_BUDGET.start(unit, act, party=owner)
    # An early Part III brings this forward, but never to before the determination.
    span = int(clock.NEGOTIATIONS.parameter.on(act.today)) * DAY
    clock.NEGOTIATIONS.start(unit, act, max(unit.part_iii_on or act.today, act.today - span))
    if unit.nso.kind != "seasonal":
        clock.RFP.start(unit, act)


def hours_of_need(unit: NsoUnit) -> set[Hour]:
    """The hours in which any constraint needs the unit."""
    first_day = need_begins(unit)
    return {
        hour
        for need in unit.needs.all()
        for month in months(need.first_month, need.last_month)
        for hour in contracted_hours(need.hours_ending, need.days, month, first_day)
    }


def shift_factors(unit: NsoUnit) -> dict[str, Decimal]:
    """The unit's Shift Factor on each facility studied, as a fraction that is negative where it unloads.

    Of several results for one facility, a material one with the highest loading counts.
    """
    found = unit.findings.filter(analysis__status="current", shift_factor_pct__isnull=False)
    ranked = sorted(found, key=lambda each: (each.verdict.material, each.verdict.loading_pct or 0))
    return {each.facility: -(each.shift_factor_pct or Decimal(0)) / 100 for each in ranked}


def budget_received(unit: NsoUnit, act: Act) -> None:
    clock.FIRST_BUDGET.meet(unit, act)


def lapse_unfinished_budgets(unit: NsoUnit, act: Act, why: str) -> None:
    for budget in unit.budgets.filter(status__in=NEGOTIATED):
        lapse_budget(budget, act.by_system.because(why))


def rfp_issued(unit: NsoUnit, act: Act) -> None:
    clock.RFP.meet(unit, act)


@transition(NsoUnit, "hours")
def revise_hours(unit: NsoUnit, act: Act, *, hours: Rows) -> None:
    refuse_if_any(need_problems(unit, hours))
    set_needs(unit, hours, act)


@transition(NsoUnit, "part-iii")
def file_part_iii(
    unit: NsoUnit,
    act: Act,
    *,
    fuel_adder: Decimal,
    standby_cost: Decimal,
    officer_name: str,
    officer_title: str,
    certified: bool,
    scan: Received | None = None,
) -> None:
    """It may be filed again with new figures. The first receipt is the one that the clock counts."""
    CERTIFIED.require(certified, "The officer must certify these figures.", "certified")
    unit.fuel_adder, unit.standby_cost, unit.part_iii_on = fuel_adder, standby_cost, unit.part_iii_on or act.today
    unit.officer_name, unit.officer_title = officer_name, officer_title
    if scan:
        attach(unit, act, scan, "Notarized Part III", public=True)
    clock.PART_III.meet(unit, act)
    notify(unit, None, f"Part III has been filed for {unit}")


@transition(NsoUnit, "negotiate")
def begin_negotiations(unit: NsoUnit, act: Act) -> None:
    """Safe to repeat: the first day counts."""
    if unit.negotiations_began_on:
        return
    answers = (clock.STATUS_NOTICE.code, clock.RESULTS_NOTICE.code)
    results = Notice.objects.filter(topic=topic_of(unit.nso), deadline__rule__in=answers).order_by("-id").first()
    message = "An admin must issue the Market Notice of the determination before negotiations begin."
    waived = results and results.deadline and results.deadline.status == "waived"
    NOTICE_FIRST.require(waived or (results and results.status == "issued"), message)
    unit.negotiations_began_on = act.today
    clock.NEGOTIATIONS.meet(unit, act)


@transition(NsoUnit, "alternatives")
def weigh_alternatives(unit: NsoUnit, act: Act, *, alternatives: Rows) -> None:
    refuse_if_any(
        Problem(f"Row {number}: say when it can be ready, since it removes the deficiency.", "alternatives")
        for number, row in enumerate(alternatives, 1)
        if row.get("resolves") and not row.get("ready_on")
    )
    for earlier in unit.alternatives.all():
        delete(earlier, act, "Alternative replaced")
    for row in sorted(alternatives, key=lambda row: Alternative.Kind.values.index(row["kind"])):
        save(Alternative(unit=unit, **row), act, "Alternative weighed")


def need_begins(unit: NsoUnit) -> date:
    first = min(need.first_month for need in unit.needs.all())
    return max(first, unit.nso.suspension_date or first)


def timely_alternative(unit: NsoUnit) -> Alternative | None:
    """The first, by priority, that removes the deficiency by the time that it would begin."""
    return unit.alternatives.filter(resolves=True, ready_on__lte=need_begins(unit)).first()


@transition(NsoUnit, "recommend")
def recommend(unit: NsoUnit, act: Act, *, recommendation: str, rationale: str) -> None:
    timely = timely_alternative(unit)
    kinds = list(Alternative.Kind)
    before = kinds[: kinds.index(Alternative.Kind(timely.kind))] if timely else kinds
    weighed = {each.kind for each in unit.alternatives.all()}
    problems = [PRIORITY.problem(f"Weigh the alternatives of priority {k.label}.") for k in before if k not in weighed]
    if timely and recommendation in CONTRACTS:
        message = f"“{timely.description}” removes the deficiency in time, so it comes before a contract."
        problems.append(PRIORITY.problem(message, "recommendation"))
    if not timely and recommendation == Option.ALTERNATIVE:
        message = f"No alternative removes the deficiency by {need_begins(unit)}."
        problems.append(PRIORITY.problem(message, "recommendation"))
    refuse_if_any(problems)
    unit.recommendation, unit.rationale = recommendation, rationale


@transition(NsoUnit, "decide")
def record_board_decision(
    unit: NsoUnit, act: Act, *, decision: str, decided_on: date, resolution: str = "", file: Received | None = None
) -> None:
    nso, differs = unit.nso, decision != unit.recommendation
    if not (nso.determined_on or decided_on) <= decided_on <= act.today:
        raise Refused(Problem(f"Give a day from the determination, {nso.determined_on}, to today.", "decided_on"))
    if differs and not resolution.strip():
        raise Refused(Problem("The Board chose another option than staff did. Give its reasons.", "resolution"))
    unit.decision, unit.decided_on, unit.resolution = decision, decided_on, resolution
    if file:
        attach(unit, act, file, "Board resolution", public=True)
    if decision not in CONTRACTS:
        unit.status = "declined"
    if decision not in (Option.RMR, Option.BOTH):
        for rule in (clock.PART_III, clock.FIRST_BUDGET, clock.NEGOTIATIONS):
            rule.lapse(unit, act)
        lapse_unfinished_budgets(unit, act, f"The Board chose no RMR agreement for {unit.resource}.")
    if decision not in (Option.MRA, Option.BOTH):
        clock.RFP.lapse(unit, act)
    if not nso.units.filter(status__in=("needed", "recommended")).exclude(pk=unit.pk).exists():
        nso.refresh_from_db()
        save_changes(nso, {"status": "decided"}, act, "Decided by the Board")
        clock.outcome_rule(nso).meet(nso, act)
    advice = f" Staff had recommended: {unit.get_recommendation_display()}." if differs else ""
    text = f"On {decided_on} the ERCOT Board decided on {named(unit)}: {unit.get_decision_display()}.{advice}"
    announce(nso, act, f"Board decision on {unit.resource}", text, resolution)
    notify(unit, nso.owner, f"The Board has decided on {unit}")


def has_agreement(unit: NsoUnit) -> bool:
    """Whether an executed RMR agreement runs past the day that the NSO came."""
    since = unit.nso.received_on
    return unit.resource.rmr_units.filter(agreement__status__in=BINDING, agreement__stop_date__gte=since).exists()


def _take_back_approval(unit: NsoUnit, act: Act) -> None:
    """From an unsigned agreement that took over the Board's decision on the unit."""
    approved = RmrAgreement.objects.filter(budgets__nso_unit=unit, board_approved_on__isnull=False)
    for agreement in approved.filter(board_approved_on=unit.decided_on, status__in=("draft", "signing")):
        if agreement.status == "signing":
            return_to_draft(agreement, act)
        save_changes(agreement, {"board_approved_on": None, "board_resolution": ""}, act, "Board's approval taken back")


@transition(NsoUnit, "reopen")
def reopen_decision(unit: NsoUnit, act: Act) -> None:
    """For a choice that has fallen through, or was recorded wrongly. The history keeps it."""
    if has_agreement(unit):
        raise Refused(f"{unit.resource} has an executed RMR agreement. Amend or terminate that instead.")
    _take_back_approval(unit, act.by_system)
    unit.recommendation = unit.rationale = unit.decision = unit.resolution = ""
    unit.decided_on = None
    unit.nso.refresh_from_db()
    save_changes(unit.nso, {"status": "needed"}, act, f"Decision on {unit.resource} reopened")


@transition(NsoUnit, "present")
def present_deviation(unit: NsoUnit, act: Act, *, tac_heard_on: date, board_heard_on: date) -> None:
    first = unit.nso.determined_on or act.today
    refuse_if_any(
        Problem(f"Give a day from the determination, {first}, to today.", name, "3.14.1.2(3)(c)(v)")
        for name, day in {"tac_heard_on": tac_heard_on, "board_heard_on": board_heard_on}.items()
        if not first <= day <= act.today
    )
    unit.tac_heard_on, unit.board_heard_on = tac_heard_on, board_heard_on
