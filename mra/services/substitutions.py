"""Substitution (3.14.4.3). `mra.cases` carries an approved one into measurement and settlement."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any

import polars as pl

from agreements.models.agreements import binding_between
from core.acts import Act
from core.audit import save
from core.deadlines import DeadlineRule
from core.documents import attach
from core.files import store_table
from core.forms.tables import ReceivedTable
from core.mail import notify
from core.workflow import creates, transition
from formats import frames
from market.models.resources import Resource, Site
from market.services.resources import register_sites
from mra.cases import serving
from mra.models.agreements import Mra
from mra.models.events import measured_together
from mra.models.substitutions import Substitution, approved_between
from mra.services.agreements import site_problems
from mra.services.baseline_corrections import check_baselines
from mra.services.eligibility import USED_ONCE, eligibility_problems, named
from mra.services.hours import contracted_between
from mra.services.measurements import remeasure_between
from mra.services.requests import REQUESTER, require_own, tell_qse
from protocols.mra.site_lists import SITE_LIST
from protocols.refusals import Check, Problem, Refused, refuse_if_any
from protocols.tables import ROW

WHOLE_DAYS = Check("mra-substitution-days", "3.14.4.3(3)", "A substitution covers every Contracted Hour of its days")
DECISION = DeadlineRule(
    "mra-substitution-decision", "3.14.4.3(1)", "Decide on the substitution before its first hour", 0, "hours"
)


@creates(REQUESTER)
def request_substitution(
    act: Act,
    *,
    mra: Mra,
    first_day: date,
    last_day: date,
    description: str,
    resource: Resource | None = None,
    sites: Sequence[Mapping[str, Any]] = (),
    site_file: ReceivedTable | None = None,
) -> Substitution:
    """Staff may enter one after the fact. A QSE asks before the first Contracted Hour."""
    WHOLE_DAYS.require(first_day <= last_day, "The last day is before the first.", "last_day")
    require_own(act, mra, first_day, last_day, "first_day")
    if sites and site_file:
        raise Refused(Problem("Type the sites or upload them, not both.", "sites"))
    typed = ({**row, ROW: number} for number, row in enumerate(sites, 1))
    listed = site_file.frame if site_file else frames.from_rows(SITE_LIST, typed)
    if listed["from_date"].count() or listed["to_date"].count():
        raise Refused(Problem("Leave the sites' own dates blank. They serve on the substitution's days.", "sites"))
    substitution = Substitution(
        mra=mra, first_day=first_day, last_day=last_day, resource=resource, description=description
    )
    refuse_if_any(_problems(substitution, listed, act.at))
    first = contracted_between(mra, first_day, last_day)[0]
    if act.user and act.user.participant_id:
        WHOLE_DAYS.require(first.start > act.at, f"{first} has begun. Ask for a later day.", "first_day")
    substitution.site_file = store_table(SITE_LIST, [listed]) if listed.height else None
    substitution.site_count = listed.height
    save(substitution, act, "Requested")
    if site_file:
        attach(substitution, act, site_file.received, "Site list")
    if first.start > act.at:
        DECISION.start(substitution, act, first.start)
    notify(substitution, None, f"Requested: {substitution}")
    return substitution


def _problems(substitution: Substitution, sites: pl.DataFrame, at: datetime) -> Iterator[Problem]:
    mra, resource, days = substitution.mra, substitution.resource, (substitution.first_day, substitution.last_day)
    if days[0] < mra.start_date or days[1] > mra.last_day or not contracted_between(mra, *days):
        message = f"Give days with Contracted Hours, from {mra.start_date} to {mra.last_day}."
        yield WHOLE_DAYS.problem(message, "first_day")
    if mra.kind == Resource.Kind.GENERATION_RESOURCE:
        if not resource or resource == mra.resource or sites.height:
            yield Problem("A Generation Resource is substituted by another one, without sites.", "resource")
            return
        if resource.rmr_units.filter(binding_between(*days, "agreement")).exists():
            yield USED_ONCE.problem(f"{resource} is an RMR Unit on some of these days.", "resource")
        if approved_between(*days).filter(resource=resource).exclude(pk=substitution.pk).exists():
            yield USED_ONCE.problem(f"{resource} is already a substitute on some of these days.", "resource")
    elif resource or not sites.height:
        yield Problem(f"{mra} is substituted by sites. List them, and name no Resource.", "sites")
        return
    else:
        yield from site_problems(sites, "sites")
        yield from _taken(substitution, sites)
    found = eligibility_problems(
        qse=mra.agreement.qse,
        kind=mra.kind,
        first_day=days[0],
        last_day=days[1],
        at=at,
        resource=resource,
        sites=sites["site"].to_list(),
        replacing=mra,
    )
    for problem in found:
        unmetered = "metering" in problem.message
        yield (
            replace(problem, message=f"{problem.message} ERCOT registers a site's metering.") if unmetered else problem
        )


def _taken(substitution: Substitution, sites: pl.DataFrame) -> Iterator[Problem]:
    first, last, mra = substitution.first_day, substitution.last_day, substitution.mra
    standing_in = [each.sites()["site"] for each in approved_between(first, last).exclude(pk=substitution.pk)]
    foreign = Site.objects.exclude(qse=None).exclude(qse=mra.agreement.qse).order_by().values_list("code", flat=True)
    for fault, codes in {
        f"are already in {mra}": [mra.sites().filter(serving(first, last))["site"]],
        "are already substitutes on some of these days": standing_in,
        "are registered with another QSE": [pl.Series(list(foreign), dtype=pl.String)],
    }.items():
        if codes and (found := sites.filter(pl.col("site").is_in(pl.concat(codes).implode()))).height:
            yield USED_ONCE.problem(f"These sites {fault}: {named(found)}", "sites")


def _changed(substitution: Substitution, act: Act, outcome: str) -> None:
    """Its days' events have other sites, which need baselines and a new measurement."""
    mra, days = substitution.mra, (substitution.first_day, substitution.last_day)
    check_baselines(mra, act, days[0], f"{substitution} was {outcome}.")
    remeasure_between(*days, mra__in=measured_together(mra))
    tell_qse(substitution, outcome)


@transition(Substitution, "approve")
def approve_substitution(substitution: Substitution, act: Act) -> None:
    """The checks run again, since other contracts may have been made in the meantime."""
    sites = substitution.sites()
    refuse_if_any(_problems(substitution, sites, act.at))
    register_sites(act, substitution.mra.agreement.qse, sites["site"])
    DECISION.meet(substitution, act)
    _changed(substitution, act, "approved")


@transition(Substitution, "refuse")
def refuse_substitution(substitution: Substitution, act: Act) -> None:
    DECISION.meet(substitution, act)
    tell_qse(substitution, "refused")


@transition(Substitution, "withdraw")
def withdraw_substitution(substitution: Substitution, act: Act) -> None:
    DECISION.lapse(substitution, act)


@transition(Substitution, "shorten")
def shorten_substitution(substitution: Substitution, act: Act, *, last_day: date) -> None:
    if not substitution.first_day <= last_day < substitution.last_day:
        message = f"Give a day from {substitution.first_day} on, and before {substitution.last_day}."
        raise Refused(Problem(message, "last_day"))
    _changed(substitution, act, "ended early")
    substitution.last_day = last_day


@transition(Substitution, "revoke")
def revoke_substitution(substitution: Substitution, act: Act) -> None:
    _changed(substitution, act, "revoked")
