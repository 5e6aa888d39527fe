"""Gathers the records and prices that a Resource's caps on a day depend on."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

import polars as pl

from core.deadlines import DeadlineRule
from costs.models.filings import CostEstimate, CostUpdateNotice, VerifiableCost
from costs.models.profiles import CostProfile
from market.data import uploaded
from market.models.resources import Resource
from protocols.calendar import day_of
from protocols.costs.caps import ASSUMED_SWCAP
from protocols.costs.resource_caps import ResourceCaps
from protocols.costs.tables import COST_SETTINGS, RESOURCE_INDICES
from protocols.costs.verifiable import generic_from
from protocols.formula import Quantity, given
from protocols.refusals import Refused
from protocols.settlement.case import FUEL_PRICES
from protocols.tables import Table

UPDATE_DUE = DeadlineRule("verifiable-costs-update", "5.6.1(11)", "File updated verifiable costs", 30)

Contracts = Callable[[Resource, date], Mapping[str, Any] | None]
_contracts: list[Contracts] = []


def provides_contracts(find: Contracts) -> Contracts:
    """Declare the function that gives the RMR terms of a Resource on a day, or None outside any term."""
    _contracts.append(find)
    return find


def contract_on(resource: Resource, day: date) -> Mapping[str, Any] | None:
    return next(filter(None, (find(resource, day) for find in _contracts)), None)


def latest(table: Table, day: date, only: pl.Expr | None = None) -> dict[str, Quantity]:
    """The day's value of each number in the table, or else the latest earlier one, by its column in capitals."""
    rows, found = uploaded(table, date.min, day, only).frame(), {}
    for column in (each.name for each in table.columns if each.kind == "number"):
        for since, value in rows.select("date", column).drop_nulls().tail(1).iter_rows():
            found[column.upper()] = given(column.upper(), value, f"Upload: {table.title}", str(since))
    return found


def prices_for(profile: CostProfile, day: date) -> dict[str, Quantity]:
    """A Resource's own gas index takes the place of FIP."""
    prices = {
        "SWCAP": given("SWCAP", ASSUMED_SWCAP.on(day), "Assumed, because none is uploaded"),
        "CAPACITY_FACTOR": given("CAPACITY_FACTOR", profile.capacity_factor_pct, "The cost profile"),
    }
    prices |= latest(FUEL_PRICES, day) | latest(COST_SETTINGS, day)
    own = latest(RESOURCE_INDICES, day, pl.col("resource") == profile.resource.code)
    for column, key, name in (("FIPRR", "FIP", "FIPRr"), ("CAPACITY_FACTOR_PCT", "CAPACITY_FACTOR", "CAPACITY_FACTOR")):
        if column in own:
            prices[key] = replace(own[column], name=name)
    return prices


def falls_back_on(notice: CostUpdateNotice) -> date | None:
    """When generic costs return, unless the notice is answered in time or waived. A moved deadline counts as moved."""
    deadline = UPDATE_DUE.on(notice).order_by("pk").last()
    if not deadline or deadline.status == "waived":
        return None
    due = day_of(deadline.due_at)
    return None if notice.answered_on and notice.answered_on <= due else generic_from(due)


class Standing(NamedTuple):
    """The latest approved filing that covers a day, and in words where it stands."""

    filing: VerifiableCost | None
    remark: str
    lapsed: bool = False


def standing_on(resource: Resource, day: date) -> Standing:
    approved = VerifiableCost.objects.filter(resource=resource, status="approved", effective_on__lte=day)
    if not (filing := approved.order_by("effective_on", "pk").last()):
        return Standing(None, "No verifiable costs are approved for this day.")
    if filing.ppa and filing.ppa_ends_on and filing.ppa_ends_on < day:
        return Standing(None, f"The primary term of its PPA ended on {filing.ppa_ends_on} (Protocols 5.6.1(8)).")
    for notice in CostUpdateNotice.objects.filter(resource=resource, created_at__gt=filing.updated_at):
        if (since := falls_back_on(notice)) and since <= day:
            missed = f"The update asked for on {notice.noticed_on} was not filed in time (Protocols 5.6.1(11))."
            return Standing(filing, missed, lapsed=True)
    return Standing(filing, f"In force from {filing.effective_on}")


def profile_of(code: str) -> CostProfile:
    if not (profile := CostProfile.objects.select_related("resource").filter(resource__code=code).first()):
        raise Refused(f"{code} has no cost profile. ERCOT staff register its category first.")
    return profile


def caps_under(profile: CostProfile, filing: VerifiableCost | None, day: date) -> ResourceCaps:
    """The caps that a filing gives, whether or not it is in force. A reference is priced at this Resource's indices."""
    profile = profile.on(day)
    prices, theirs = prices_for(profile, day), filing and filing.reference
    reference = ResourceCaps(day, vars(theirs.resource.cost_profile.on(day)), prices, vars(theirs)) if theirs else None
    return ResourceCaps(day, vars(profile), prices, vars(filing) if filing else None, reference=reference)


def caps_on(profile: CostProfile, day: date) -> ResourceCaps:
    resource = profile.resource
    if not (contract := contract_on(resource, day)):
        standing = standing_on(resource, day)
        return replace(caps_under(profile, standing.filing, day), lapsed=standing.lapsed)
    since = contract["start_date"].replace(day=1)
    estimate = CostEstimate.objects.filter(resource=resource, status="approved", month__range=(since, day)).first()
    return replace(caps_under(profile, None, day), contract=contract, estimate=vars(estimate) if estimate else None)
