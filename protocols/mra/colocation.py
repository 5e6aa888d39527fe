"""The five conditions on which a Demand Response MRA and an Other Generation MRA are co-located (3.14.4.6.5.1(1))."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal

from protocols.calendar import Hour
from protocols.refusals import Check

Verdict = Literal["met", "not met", "not known", "does not apply"]
SITES_NAMED = 5


def _check(code: str, letter: str, title: str) -> Check:
    return Check(f"colocation-{code}", f"3.14.4.6.5.1(1)({letter})", title)


AGGREGATIONS = _check("aggregations", "a", "Each site of a Demand Response aggregation is with a generation site")
SINGLE_SITES = _check("single-sites", "b", "A single Demand Response site is with the single generation site")
ONE_OF_MANY = _check("one-of-many", "c", "A single Demand Response site is with a site of the generation aggregation")
SAME_HOURS = _check("same-hours", "d", "Both have the same Contracted Hours")
NOT_SENSITIVE = _check("not-weather-sensitive", "e", "The Demand Response MRA is not Weather-Sensitive")


@dataclass(frozen=True)
class Condition:
    check: Check
    verdict: Verdict
    detail: str = ""


def _together(loads: Collection[str], generators: Collection[str], premises: Mapping[str, str]) -> tuple[Verdict, str]:
    """Sites are together if they are one site or share a premise. Nothing is concluded from a blank premise."""
    meters, places = set(generators), {premises.get(site, "") for site in generators}
    alone = [site for site in loads if site not in meters and not (premises.get(site) and premises[site] in places)]
    apart = [site for site in alone if premises.get(site) and "" not in places]
    named = apart or alone
    listed = ", ".join(named[:SITES_NAMED]) + (f" and {len(named) - SITES_NAMED:,} more" * (len(named) > SITES_NAMED))
    if apart:
        return "not met", f"No generation site is on the premise of {listed}."
    return ("not known", f"Record the premises that place {listed} with a generation site.") if alone else ("met", "")


def conditions(
    *,
    loads: Collection[str],
    generators: Collection[str],
    premises: Mapping[str, str],
    load_hours: Collection[Hour],
    generator_hours: Collection[Hour],
    weather_sensitive: bool,
) -> list[Condition]:
    """One of the first three applies. An aggregation beside a single generator, not in the rule, is held to (a)."""
    applies = AGGREGATIONS if len(loads) > 1 else ONE_OF_MANY if len(generators) > 1 else SINGLE_SITES
    found = [
        Condition(check, *_together(loads, generators, premises))
        if check is applies
        else Condition(check, "does not apply")
        for check in (AGGREGATIONS, SINGLE_SITES, ONE_OF_MANY)
    ]
    if odd := set(load_hours) ^ set(generator_hours):
        found.append(Condition(SAME_HOURS, "not met", f"{min(odd)} is a Contracted Hour of only one of them."))
    else:
        found.append(Condition(SAME_HOURS, "met"))
    if weather_sensitive:
        return [*found, Condition(NOT_SENSITIVE, "not met", "A Weather-Sensitive MRA cannot be co-located.")]
    return [*found, Condition(NOT_SENSITIVE, "met")]
