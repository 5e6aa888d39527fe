"""Verifiable cost filings, the notices that ask for them, and RMR units' estimates."""

from dataclasses import replace
from decimal import Decimal
from typing import TypedDict

from django.utils import timezone

from core.access import ERCOT, QSE, RESOURCE_ENTITY, STAFF, Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Facts, Note, Table, Text
from core.collections import Ask, Collection, href
from core.values import Link
from costs.caps import caps_on, caps_under, contract_on, falls_back_on, profile_of
from costs.forms import filings as forms
from costs.forms.profiles import CapsForm
from costs.models.filings import OPEN, CostEstimate, CostUpdateNotice, VerifiableCost
from costs.models.profiles import CostProfile
from costs.pages.profiles import PROFILES, caps_blocks, caps_table, may_file
from costs.services import filings, proxies
from market.models.resources import Resource
from protocols.calendar import day_of, days, month_end
from protocols.settlement.apart_tables import STARTS

BY_START = [f"{start}_{part}" for start in STARTS for part in ("fuel_mmbtu", "ramp_mmbtu", "om")]
PPA_TERMS = forms.SECTIONS["Power Purchase or Tolling Agreement"][1:]
DRAFT = (
    "This saves a draft, which ERCOT does not see. To submit it you will need evidence, the fuel and energy of starts, "
    "and either your own O&M costs or the standard ones."
)


class HeatRate(TypedDict):
    mw: Decimal
    heat_rate: Decimal


FILINGS = Collection(
    VerifiableCost,
    "verifiable-costs",
    menu="Costs",
    about="A Resource's own startup and minimum-energy costs. Once approved, they replace the generic caps.",
    empty="No filings yet. A QSE drafts one, attaches its evidence and submits it.",
    key=["resource"],
    columns=["resource__qse", Attribute("standard_om", "Standard O&M"), Attribute("ppa", "PPA"), "effective_on"],
    fields=[
        *(name for name in forms.FIELDS if name not in (*BY_START, *PPA_TERMS, "standard_om", "ppa")),
        "submitted_on",
        "approved_on",
    ],
    data=[*BY_START, *PPA_TERMS, Attribute("curve", holds=list[HeatRate])],
    search=["resource__code", "resource__name"],
    filters=["resource"],
    create=Action(filings.draft_costs, forms.CostsForm, about=DRAFT, label="Draft a filing"),
    actions=[
        Action(filings.submit_costs),
        Action(filings.edit_costs, forms.EditCostsForm),
        Action(filings.add_evidence, forms.EvidenceForm),
        Action(filings.approve_costs, forms.ApprovalForm),
        Action(filings.return_costs),
        Action(filings.withdraw_costs),
    ],
)


def _needs_profile(resource: Resource, user: Viewer) -> Blocks:
    yield Note(f"ERCOT staff must register the cost profile of {resource} before they approve this.", "waiting")
    if STAFF.could(user):
        yield Buttons([Link("Register a cost profile", f"{PROFILES.href}new/?resource={resource.pk}")])


@FILINGS.panel("What it gives today", order=-2)
def effect(filing: VerifiableCost, user: Viewer) -> Blocks:
    today = day_of(timezone.now())
    if filing.status in OPEN and (problems := list(filings.problems_of(filing, today))):
        yield Note("Before it can be submitted:", "waiting", list(map(str, problems)))
    elif profile := CostProfile.objects.filter(resource=filing.resource).first():
        yield from caps_table(caps_under(profile, filing, today), href(filing, f"caps/?date={today}"))
        yield Buttons([Link("The caps in force", href(profile, "caps/"))])
    else:
        yield from _needs_profile(filing.resource, user)


@FILINGS.panel("Starts and heat rates", order=-1)
def starts(filing: VerifiableCost, user: Viewer) -> Blocks:
    parts = ("fuel_mmbtu", "ramp_mmbtu", "om")
    rows = [[start.capitalize(), *(Attribute(f"{start}_{part}").value(filing) for part in parts)] for start in STARTS]
    yield Table(["Start", "Fuel to breaker close (MMBtu)", "Fuel to LSL (MMBtu)", "Own O&M"], rows)
    if filing.curve:
        points = [[Decimal(point["mw"]), Decimal(point["heat_rate"])] for point in filing.curve]
        yield Table(["Output (MW)", "Incremental heat rate (MMBtu/MWh)"], points)


@FILINGS.panel("Power Purchase or Tolling Agreement", order=1)
def ppa(filing: VerifiableCost, user: Viewer) -> Blocks:
    if filing.ppa:
        yield Facts.of(filing, *PPA_TERMS, *(["reference"] if ERCOT.could(user) else []))


@FILINGS.view("caps", "The caps that it gives", form=CapsForm)
def filing_caps(ask: Ask) -> Blocks:
    filing, day = ask.record, ask.values["date"]
    caps = caps_under(profile_of(filing.resource.code), filing, day)
    return caps_blocks(caps, href(filing, f"caps/?date={day}"), ask.values["figure"], ask.values["path"])


NOTICES = Collection(
    CostUpdateNotice,
    "cost-update-notices",
    menu="Costs",
    about="Notices to file verifiable costs anew: after more than 50 RUC instructions in a year, or after five years.",
    empty="No notices. They are given automatically.",
    key=["resource", "noticed_on"],
    columns=["cause"],
    fields=["answered_on", Attribute("generic_costs_on", "Generic costs apply from", falls_back_on)],
    search=["resource__code"],
    filters=["resource"],
    listed_for=ERCOT | QSE | RESOURCE_ENTITY,
)


@NOTICES.panel("Next step", order=-1)
def next_step(notice: CostUpdateNotice, user: Viewer) -> Blocks:
    if notice.status != "closed" and (since := falls_back_on(notice)):
        cause = "The update came late, so" if notice.answered_on else "Unless the update is filed in time,"
        yield Note(f"{cause} generic costs apply from {since} until it is approved.", "waiting")
    if notice.status == "answered":
        pending = notice.resource.verifiable_costs.visible_to(user).filter(status__in=("submitted", "returned"))
        yield Buttons([Link(str(filing), href(filing)) for filing in pending])
    if notice.status == "open" and may_file(notice.resource, user):
        yield Buttons([Link("Draft the update", f"{FILINGS.href}new/?resource={notice.resource_id}")])


ESTIMATES = Collection(
    CostEstimate,
    "rmr-cost-estimates",
    menu="Costs",
    about="RMR units' startup and variable O&M estimates. With the contract's fuel terms they set the unit's caps.",
    empty="No estimates yet. An RMR unit's Resource Entity submits one, and revises it as its actual costs come in.",
    key=["resource", "month"],
    columns=["startup_om", "variable_om"],
    search=["resource__code"],
    filters=["resource", "month"],
    listed_for=ERCOT | QSE | RESOURCE_ENTITY,
    create=Action(proxies.submit_estimate, forms.EstimateForm, label="Submit an estimate"),
    actions=[Action(proxies.approve_estimate), Action(proxies.reject_estimate)],
)


@ESTIMATES.panel("The caps that it gives", order=-1)
def estimate_caps(estimate: CostEstimate, user: Viewer) -> Blocks:
    if not (profile := CostProfile.objects.filter(resource=estimate.resource).first()):
        yield from _needs_profile(estimate.resource, user)
        return
    for day in days(estimate.month, month_end(estimate.month)):
        if contract_on(estimate.resource, day):
            caps = replace(caps_on(profile, day), estimate=vars(estimate))
            yield Text(f"At the fuel prices of {day}.")
            yield from caps_table(caps, "")
            yield Buttons([Link("The caps in force, with their working", href(profile, f"caps/?date={day}"))])
            return
