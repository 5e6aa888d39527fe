"""The home page's view of the contracts: when they run, and what they have cost against their budgets."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any

import polars as pl
from django.db.models import QuerySet
from django.utils import timezone

from agreements.models.agreements import ABANDONED, BINDING, Agreement
from core.access import SIGNED_IN, Viewer
from core.blocks import Blocks, Table, Text
from core.charts import Timeline
from core.home import home_section
from core.values import Money
from mra.models.agreements import MraMonth
from protocols.calendar import day_of
from protocols.exact import cents, rounded
from protocols.mra.contracted_hours import contracted_hours
from protocols.rmr.standby_cost import hours_in, with_incentive
from rmr.models.agreements import RmrMonth
from rmr.services.approved_budgets import approved_totals
from settlement.services.published import published_kinds, published_totals

MOST_AGREEMENTS = 20
AFTERWARDS = timedelta(days=210)
"""An agreement stays on the home page until its last True-Up and its closeout are due."""
BUDGETED = ("RMRSBAMT", "MRASBAMT", "MRACAPEXAMT")


def _recent(agreements: QuerySet[Agreement]) -> list[Agreement]:
    found = agreements.filter(stop_date__gte=day_of(timezone.now()) - AFTERWARDS).exclude(status__in=ABANDONED)
    return sorted(
        found.order_by("-stop_date")[:MOST_AGREEMENTS],
        key=lambda each: (each.status not in BINDING, each.service != "rmr", each.start_date, each.pk),
    )


def _own(user: Viewer) -> QuerySet[Agreement]:
    return Agreement.inside().filter(Agreement.objects.all(), user)


@home_section("Contracts", order=40)
def timeline(user: Viewer) -> Blocks:
    own = _recent(_own(user))
    if shown := own or _recent(Agreement.objects.visible_to(user)):
        spans = [
            (
                str(each),
                each.start_date,
                each.stop_date,
                each.get_service_display() if each.status in BINDING else "Not yet executed",
            )
            for each in shown
        ]
        title = "Your agreements" if own and user.participant_id else "Current and recent agreements"
        yield Timeline(title, spans, day_of(timezone.now()))


@dataclass
class Cover:
    """A resource under an agreement, with what its terms would pay for standby and capital at full performance."""

    agreement: int
    resource: str
    first_day: date
    last_day: date
    planned: Decimal = Decimal(0)


@lru_cache(maxsize=4096)
def _contracted(hours_ending: str, days: str, month: date, first_day: date, last_day: date) -> int:
    return len(contracted_hours(hours_ending, days, month, first_day, last_day))


def covers(agreements: list[Agreement]) -> list[Cover]:
    by_id = {each.pk: each for each in agreements}
    found: dict[tuple[int, str], Cover] = {}

    def cover(pk: int, code: str, first_day: date, last_day: date) -> Cover:
        return found.setdefault((pk, code), Cover(pk, code, first_day, min(last_day, by_id[pk].stop_date)))

    rmr = RmrMonth.objects.filter(unit__agreement__in=by_id)
    for pk, code, month, cost in rmr.values_list("unit__agreement", "unit__resource__code", "month", "standby_cost"):
        unit = cover(pk, code, by_id[pk].start_date, by_id[pk].stop_date)
        unit.planned += hours_in(month, unit.first_day, unit.last_day) * cost
    mra = MraMonth.objects.filter(mra__agreement__in=by_id).values_list(
        *("mra__agreement", "mra__resource__code", "mra__start_date", "mra__stop_date"),
        *("hours_ending", "days", "month", "capacity_mw", "standby_price", "capex"),
    )
    for pk, code, first, last, hours_ending, days, month, capacity, price, capex in mra:
        each = cover(pk, code, first, last)
        if count := _contracted(hours_ending, days, month, each.first_day, each.last_day):
            each.planned += count * capacity * price + (capex or 0)
    return list(found.values())


def _percent(part: Any, whole: Any) -> Decimal | None:
    return rounded(Decimal(part) * 100 / whole, 1) if whole else None


@home_section("Cost to date against budget", order=41)
def cost_to_date(user: Viewer) -> Blocks:
    if not SIGNED_IN.could(user):
        return
    today = day_of(timezone.now())
    if not (agreements := _recent(_own(user).filter(status__in=BINDING, start_date__lte=today))):
        return
    since = min(each.start_date for each in agreements)
    paid, days, every = published_totals(since, today), published_kinds(since, today), covers(agreements)
    approved = approved_totals(agreements)
    rows: list[list[Any]] = []
    for agreement in agreements:
        own = [each for each in every if each.agreement == agreement.pk]
        within = [(pl.col("resource") == c.resource) & pl.col("date").is_between(c.first_day, c.last_day) for c in own]
        lines = paid.filter(pl.any_horizontal(within)) if own else paid.clear()
        fixed = -Decimal(lines.filter(pl.col("charge").is_in(BUDGETED))["amount"].sum())
        budget = sum((each.planned for each in own), Decimal(0))
        if costs := approved.get(agreement.pk):
            budget = cents(with_incentive(costs, agreement.rules_day).value)
        first, last = agreement.start_date, agreement.stop_date
        settled = _percent(sum(first <= day <= last for day in days), (last - first).days + 1)
        total = -Decimal(lines["amount"].sum())
        rows.append([agreement, Money(budget), Money(fixed), _percent(fixed, budget), settled, Money(total)])
    budgets, fixed_paid, net = (Money(sum(row[n].amount for row in rows)) for n in (1, 2, 5))
    columns = ["Agreement", "Budget", "Paid against it", "Budget used (%)", "Term settled (%)", "Net paid in all"]
    yield Table(columns, rows, ["Total", budgets, fixed_paid, None, None, net] if len(rows) > 1 else ())
    yield Text(
        "From published statements. The budget is the approved one with its incentive and without fuel, or else the "
        "term's standby and capital at the monthly terms. The net adds fuel and deployments, and takes off charges."
    )
