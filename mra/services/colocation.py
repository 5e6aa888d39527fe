"""Holds a pair of MRAs to the conditions for co-location."""

from market.models.resources import Site
from mra.models.agreements import Mra
from protocols.calendar import Hour
from protocols.mra.colocation import Condition, conditions
from protocols.refusals import Problem

FEW_SITES = 900


def _hours(mra: Mra) -> list[Hour]:
    return [hour for month in mra.months.all() for hour in month.hours()]


def colocation_conditions(one: Mra, other: Mra) -> list[Condition]:
    """For a Demand Response MRA and an Other Generation MRA, in either order."""
    load, generator = (one, other) if one.kind == "demand_response" else (other, one)
    loads, generators = (each.sites()["site"].unique(maintain_order=True).to_list() for each in (load, generator))
    placed = Site.objects.exclude(premise="").order_by()
    placed = placed.filter(code__in=loads + generators) if len(loads + generators) <= FEW_SITES else placed
    return conditions(
        loads=loads,
        generators=generators,
        premises=dict(placed.values_list("code", "premise")),
        load_hours=_hours(load),
        generator_hours=_hours(generator),
        weather_sensitive=load.weather_sensitive,
    )


def colocation_problems(one: Mra, other: Mra) -> list[Problem]:
    """The conditions that are known to fail."""
    found = colocation_conditions(one, other)
    return [each.check.problem(each.detail, "colocated_with") for each in found if each.verdict == "not met"]
