"""All that keeps an offer from being submitted, found together (3.14.4.1). No rival's offer is read."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

import polars as pl
from django.db.models import QuerySet

from agreements.services.capital import LIFE
from core.deadlines import DeadlineRule
from core.values import as_text
from market.models.resources import Resource
from mra.models.agreements import in_term_between
from mra.models.offers import LIVE, Offer, OfferMonth, sites_in
from mra.services.colocation import colocation_conditions
from mra.services.eligibility import NOT_STUDIED, USED_ONCE, Prospect, described_sites, named, prospect_problems
from protocols.calendar import day_of, month_end
from protocols.exact import dollars
from protocols.mra.colocation import NOT_SENSITIVE, SAME_HOURS, Condition
from protocols.parameters import ALWAYS, Parameter
from protocols.refusals import Check, Problem

SMALLEST = Parameter("MRA_SMALLEST", "Least capacity of an MRA", "3.14.4.1(5)", "MW", {ALWAYS: 5})
TESTING = DeadlineRule("mra-testing", "3.14.4.1(10)", "Be available for qualification testing", -10)
EARLY_TESTING = DeadlineRule(
    "mra-testing-other-meters", "3.14.4.1(10)", "Be available for qualification testing (other meters)", -45
)

COMPLETE = Check("offer-complete", "3.14.4.1(16)", "An offer states its months, sites, prices and what the RFP asks")
LARGE_ENOUGH = Check("mra-capacity", "3.14.4.1(5)", "An MRA has at least 5 MW in each of its months")
ADDS_UP = Check("offer-sites-add-up", "3.14.4.1(16)(b)", "The sites add up to the offer in each month")
CONDITION = Check("offer-condition", "3.14.4.1(2)(c)", "Only Demand Response depends on a co-located generator's offer")
TEMPORAL = Check("offer-temporal", "3.14.4.1(7)(a)", "An offer describes its temporal constraints")
WEATHER = Check("offer-weather", "3.14.4.1(7)(b)", "A Demand Response offer says whether it is Weather-Sensitive")
INSTRUCTIONS = Check("offer-instructions", "3.14.4.1(8)", "The QSE can receive VDI and XML instructions")
TESTABLE = Check("offer-testing", "3.14.4.1(10)", "An MRA can be tested 10 days ahead, or 45 with other meters")
EXCLUSIVE = Check("offer-exclusive", "3.14.4.1(13)", "An MRA gives no other market service in its Contracted Hours")
ONE_CONFIGURATION = Check("offer-configuration", "3.14.4.1(14)", "A Combined Cycle Train has a single configuration")
BATTERY = Check("offer-battery", "6.6.6.7", "A battery is offered as a Generation Resource or as Other Generation")
BUDGETED = Check("offer-capital-budget", "3.14.1.11(2)", "Contributed capital is explained and budgeted")

MOST_SITES = 50_000
GENERATOR, DEMAND = Resource.Kind.GENERATION_RESOURCE, Resource.Kind.DEMAND_RESPONSE


def offer_problems(offer: Offer, at: datetime) -> list[Problem]:
    months, sites = list(offer.months.all()), described_sites(offer.sites())
    prospect = Prospect(
        offer.qse, offer.kind, offer.code, sites, *offer.term(), offer.rfp.studied_codes, offer.addition
    )
    others = offer.rfp.offers.filter(qse=offer.qse, status__in=LIVE).exclude(pk=offer.pk)
    return [
        *prospect_problems(prospect, at),
        *_month_problems(offer, months),
        *_site_problems(offer, months, sites),
        *_overlaps(offer, sites, others),
        *_shared_months(offer),
        *_pair_problems(offer, sites, others),
        *_statement_problems(offer),
        *_testing_problems(offer, sites),
        *_capital_problems(offer, months),
    ]


def _listed(months: Sequence[OfferMonth]) -> str:
    return ", ".join(f"{each.month:%Y-%m}" for each in months)


def _month_problems(offer: Offer, months: Sequence[OfferMonth]) -> Iterator[Problem]:
    rfp, least = offer.rfp, SMALLEST.on(day_of(offer.rfp.offers_due_at))
    if not months:
        yield COMPLETE.problem("Give the months, hours, capacity and Standby Price that you offer.", "months")
    if outside := [each for each in months if not each.hours()]:
        message = f"No hour of {_listed(outside)} is in the days of service, {rfp.start_date} to {rfp.stop_date}."
        yield COMPLETE.problem(message, "months")
    if small := [each for each in months if each.capacity_mw < least]:
        yield LARGE_ENOUGH.problem(f"The capacity is below {least} MW in {_listed(small)}.", "months")
    if fractions := [each for each in months if 0 < each.target_availability_pct <= 1]:
        message = f"The Target Availability is 1% or less in {_listed(fractions)}. Write 95 for 95%."
        yield COMPLETE.problem(message, "months")


def _site_problems(offer: Offer, months: Sequence[OfferMonth], sites: pl.DataFrame) -> Iterator[Problem]:
    if sites.is_empty():
        if offer.kind != GENERATOR:
            yield COMPLETE.problem("List the sites, or the one site, by ESI ID or meter ID.", "sites")
        return
    if offer.site_count > MOST_SITES:
        yield COMPLETE.problem(f"An offer holds up to {MOST_SITES:,} sites, not {offer.site_count:,}.", "sites")
    offered = pl.Series([each.month for each in months], dtype=pl.Date).implode()
    for fault, broken in {
        "have a negative capacity": pl.col("capacity_mw") < 0,
        "are listed twice": ~pl.struct("site", "month").is_first_distinct(),
        "have a row for a month that is not offered": pl.col("month").is_not_null() & ~pl.col("month").is_in(offered),
    }.items():
        if (found := sites.filter(broken)).height:
            yield ADDS_UP.problem(f"These sites {fault}: {named(found)}", "sites")
    parts = sites.select("site", "month", "capacity_mw")
    wrong: dict[tuple[Any, Decimal], list[OfferMonth]] = {}
    for each in months:
        if (total := sites_in(parts, each.month)["capacity_mw"].sum()) != each.capacity_mw:
            wrong.setdefault((total, each.capacity_mw), []).append(each)
    for (total, mw), when in wrong.items():
        message = f"The sites add up to {as_text(total)} MW, but {as_text(mw)} MW is offered in {_listed(when)}."
        yield ADDS_UP.problem(message, "sites")


def identities(offer: Offer, sites: pl.DataFrame) -> pl.Series:
    """The sites and registered Resources that an offer would commit, in capitals."""
    own = pl.Series([offer.code] if offer.kind == GENERATOR else [], dtype=pl.String)
    return pl.concat([sites["site"], sites["resource_id"].drop_nulls(), own]).str.to_uppercase().unique().alias("site")


def _overlaps(offer: Offer, sites: pl.DataFrame, others: QuerySet[Offer]) -> Iterator[Problem]:
    mine = identities(offer, sites).to_frame()
    for other in others:
        if other.code.upper() == offer.code.upper():
            yield USED_ONCE.problem(f"You have already offered {other.code} into this RFP.", "code")
        elif (both := mine.join(identities(other, other.sites()).to_frame(), on="site")).height:
            yield USED_ONCE.problem(f"These are also in your offer {other.code}: {named(both.sort('site'))}", "sites")


def _shared_months(offer: Offer) -> Iterator[Problem]:
    """A Resource is settled under one agreement in a month, even if the two terms share no day."""
    first_day, last_day = offer.term()
    for mra in in_term_between(first_day.replace(day=1), month_end(last_day)).filter(resource__code__iexact=offer.code):
        if mra.last_day < first_day or mra.start_date > last_day:
            month = first_day if mra.last_day < first_day else last_day
            yield USED_ONCE.problem(
                f"{mra} is under another agreement in {month:%B %Y}. Leave that month out.", "months"
            )


def _pair_problems(offer: Offer, sites: pl.DataFrame, others: QuerySet[Offer]) -> Iterator[Problem]:
    partner = offer.colocated_with
    if offer.kind != "other_generation" and (dependant := others.filter(colocated_with=offer).first()):
        yield CONDITION.problem(f"{dependant.code} is co-located with this, so it must be Other Generation.", "kind")
    if (partner or offer.conditional) and offer.kind != DEMAND:
        yield CONDITION.problem("Only a Demand Response offer may name, or depend on, another.", "colocated_with")
    elif not partner:
        if offer.conditional:
            yield CONDITION.problem("Name the co-located offer that this one depends on.", "colocated_with")
    elif partner.status == "set_aside":
        if offer.conditional:
            yield CONDITION.problem(f"It depends on {partner.code}, which has been set aside.", "colocated_with")
    elif not others.filter(pk=partner.pk, kind="other_generation", status="submitted").exists():
        message = "The co-located offer must be your own, of Other Generation, and submitted to this RFP first."
        yield CONDITION.problem(message, "colocated_with")
    elif twin := others.filter(colocated_with=partner).first():
        yield CONDITION.problem(f"{partner.code} is already paired with {twin.code}.", "colocated_with")
    else:
        here, there = (each["substation"].str.to_uppercase() for each in (sites, described_sites(partner.sites())))
        if len(here) and not (here.has_nulls() or there.has_nulls() or here.is_in(there.implode()).any()):
            yield CONDITION.problem(f"No site is at a substation of {partner.code}.", "colocated_with")
        for failed in (each for each in pairing_faults(offer) if each.check not in (SAME_HOURS, NOT_SENSITIVE)):
            yield failed.check.problem(failed.detail, "colocated_with")


def pairing_faults(offer: Offer) -> list[Condition]:
    """Why it could not be measured together with its co-located offer (3.14.4.6.5.1(1))."""
    pair: Any = (offer, offer.colocated_with)
    return [each for each in colocation_conditions(*pair) if each.verdict == "not met"] if offer.colocated_with else []


def _statement_problems(offer: Offer) -> Iterator[Problem]:
    several = re.search(r"[,;/]|\b(and|or)\b", offer.configuration)
    rules = [
        (TEMPORAL, "temporal_constraints", not offer.temporal_constraints, "Describe the temporal constraints."),
        (
            WEATHER,
            "weather_sensitive",
            offer.kind == DEMAND and offer.weather_sensitive is None,
            "Say whether it is Weather-Sensitive.",
        ),
        (
            WEATHER,
            "weather_sensitive",
            offer.kind != DEMAND and offer.weather_sensitive,
            "Only Demand Response can be Weather-Sensitive.",
        ),
        (
            ONE_CONFIGURATION,
            "configuration",
            offer.combined_cycle and (not offer.configuration or several),
            "Name exactly one configuration of the Combined Cycle Train.",
        ),
        (
            COMPLETE,
            "settlement_point",
            offer.kind != DEMAND and not offer.settlement_point,
            "Give the Settlement Point that prices its energy.",
        ),
        (
            BATTERY,
            "storage_mwh",
            offer.storage_mwh and (offer.kind == DEMAND or offer.combined_cycle),
            "Neither Demand Response nor a Combined Cycle Train is paid as a battery. Leave the storage blank.",
        ),
        (NOT_STUDIED, "outside_study", not offer.outside_study, "Attest that the RMR study did not count it."),
        (EXCLUSIVE, "exclusive", not offer.exclusive, "Attest that it gives no other service in Contracted Hours."),
        (INSTRUCTIONS, "takes_instructions", not offer.takes_instructions, "Attest that you can take VDI and XML."),
        *((COMPLETE, "answers", not offer.answers.get(asked), f"Answer “{asked}”") for asked in offer.rfp.asked),
    ]
    return (check.problem(message, field) for check, field, broken, message in rules if broken)


def testing_rule(sites: pl.DataFrame, without_sites: str) -> DeadlineRule:
    meters = set(sites["metering"].unique()) if sites.height else {without_sites}
    return TESTING if meters <= {"advanced", "eps"} else EARLY_TESTING


def _testing_problems(offer: Offer, sites: pl.DataFrame) -> Iterator[Problem]:
    start = offer.term()[0]
    latest = day_of(testing_rule(sites, offer.metering).due(start))
    if not offer.testing_on or offer.testing_on > latest:
        lead = f"{(start - latest).days} days before its service starts"
        yield TESTABLE.problem(
            f"With its metering, it must be available for testing by {latest}, {lead}.", "testing_on"
        )


def _capital_problems(offer: Offer, months: Sequence[OfferMonth]) -> Iterator[Problem]:
    asked, budgeted = (
        sum(each.capex or 0 for each in months),
        sum(Decimal(each["cost"]) for each in offer.capital_items),
    )
    if asked != budgeted:
        message = f"The months ask for {dollars(asked)} of capital, but its budget's items come to {dollars(budgeted)}."
        yield BUDGETED.problem(message, "capital_items")
    for item in offer.capital_items:
        if Decimal(item["life_years"]) < (tax_life := item.get("macrs_class") or 0):
            yield LIFE.problem(f"{item['description']} needs a life of at least {tax_life} years.", "capital_items")
