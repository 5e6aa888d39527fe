"""A Resource's cost profile, its caps on a day and its RUC Guarantees."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import cache, partial
from typing import Any

import polars as pl
from django.utils import timezone

from core.access import STAFF, Viewer
from core.actions import Action
from core.blocks import Blocks, Buttons, Facts, Figures, Heading, Note, Table, Text
from core.charts import Chart, Series
from core.collections import Ask, Collection, href
from core.explanations import explanation
from core.values import Link, Money
from costs.caps import caps_on, contract_on, profile_of, standing_on
from costs.forms import profiles as forms
from costs.models.profiles import CostProfile
from costs.services import profiles
from costs.services.triggers import commitments_of, filer_of
from market.data import uploaded
from market.models.resources import Resource
from market.pages.resources import RESOURCES
from protocols.calendar import DAY, day_of
from protocols.costs.offers import highest_offer
from protocols.costs.resource_caps import ResourceCaps
from protocols.costs.tables import RUC_COMMITMENTS
from protocols.costs.verifiable import ruc_events
from protocols.exact import plain, rounded
from protocols.formula import Quantity, symbol
from protocols.refusals import Problem, Refused
from protocols.ruc.guarantee import Commitments
from protocols.settlement.apart_tables import STARTS
from protocols.settlement.case import GENERATION
from protocols.settlement.inputs import hour_in

LONGEST_BLOCK = 31 * DAY
DETAILS = forms.SECTIONS["The Resource"]
PARTICULARS = [name for name in forms.FIELDS if name not in DETAILS]

PROFILES = Collection(
    CostProfile,
    "cost-profiles",
    menu="Costs",
    about="Each Generation Resource's category and fuel mix, with its offer caps and RUC Guarantees for any day.",
    empty="No cost profiles yet. Staff register a Resource's category here before its caps can be shown.",
    key=["resource"],
    columns=["category", "resource__qse", "lsl_mw", "hsl_mw"],
    fields=[*DETAILS, "effective_on"],
    data=[*PARTICULARS, "filed_by_owner"],
    search=["resource__code", "resource__name", "combined_cycle_train"],
    filters=["category"],
    create=Action(profiles.add_profile, forms.ProfileForm, label="Register a cost profile"),
    actions=[
        Action(profiles.edit_profile, forms.EditProfileForm),
        Action(profiles.record_filer, forms.FilerForm, when=lambda each: each.resource.owner_id or each.filed_by_owner),
    ],
)


def figures_of(caps: ResourceCaps) -> dict[str, Callable[[], Quantity]]:
    """Every figure of the caps table, by the name that its link carries."""
    found: dict[str, Callable[[], Quantity]] = {start: partial(caps.startup_cap, start) for start in STARTS}
    found |= {f"{start}-limit": partial(caps.startup_limit, start) for start in STARTS}
    return found | {
        "minimum": caps.minimum_energy_cap,
        "minimum-limit": caps.minimum_energy_limit,
        "make-whole": caps.make_whole_cap,
    }


def caps_table(caps: ResourceCaps, address: str) -> Blocks:
    """A figure that cannot be worked out is left blank, and the cause is given once. Links need an `address`."""
    figures, causes = figures_of(caps), {}

    def cell(name: str) -> Any:
        try:
            found = figures[name]()
            amount = Money(highest_offer(found) if name.endswith("-limit") else found.value)
            return Link(amount, f"{address}&figure={name}") if address else amount
        except Refused as refusal:
            causes[str(refusal)] = True
            return None

    rows = [[f"{start.capitalize()} start ($)", cell(start), cell(f"{start}-limit")] for start in STARTS]
    rows.append(["Minimum energy ($/MWh)", cell("minimum"), cell("minimum-limit")])
    rows.append(["Energy above LSL ($/MWh)", "Its contract's curve" if caps.contract else cell("make-whole"), None])
    yield Table(["Cost", "Cap for make-whole", "Highest offer"], rows)
    if causes:
        yield Note("Some figures are blank.", "waiting", list(causes))


def _curve_blocks(caps: ResourceCaps, address: str) -> Blocks:
    try:
        curve = caps.mitigated_curve()
    except Refused as refusal:
        yield Note("The Mitigated Offer Cap cannot be worked out.", "waiting", [str(refusal)])
        return
    lines = [Series("Mitigated Offer Cap", [cap.value for _, cap in curve], "line" if len(curve) > 1 else "points")]
    if any(costs := [cap.inputs["MOC_COST"].value for _, cap in curve]):
        lines.append(Series("Verifiable cost, with the multiplier", costs, "dashed"))
    yield Chart("Mitigated Offer Cap by output", [mw for mw, _ in curve], lines, "$/MWh", "MW")
    rows = [[rounded(mw, 2), Link(Money(cap.value), f"{address}&figure=moc-{n}")] for n, (mw, cap) in enumerate(curve)]
    yield Table(["Output (MW)", "Mitigated Offer Cap ($/MWh)"], rows)


def caps_blocks(caps: ResourceCaps, address: str, figure: str = "", path: str = "") -> Blocks:
    """The whole of a day's caps, or the working of one `figure`."""
    if figure:
        if figure.startswith("moc-"):
            found = {f"moc-{n}": cap for n, (_, cap) in enumerate(caps.mitigated_curve())}.get(figure)
        else:
            found = figures_of(caps).get(figure, lambda: None)()
        if not found:
            raise Refused(Problem("There is no such figure on this day.", "figure"))
        yield from explanation(found, path, f"{address}&figure={figure}")
        yield Buttons([Link("All the caps of the day", address)])
        return
    yield Text("Open any figure for its working.")
    yield from caps_table(caps, address)
    yield from _curve_blocks(caps, address)
    yield Heading("Prices and factors used")
    used = [
        [symbol(each.name).title, each.value, symbol(each.name).unit, each.where, each.source]
        for each in caps.prices.values()
    ]
    yield Table(["Input", "Value", "Unit", "As of", "From"], used)


def _basis(profile: CostProfile, caps: ResourceCaps) -> Figures:
    remark = "Under its RMR agreement." if caps.contract else standing_on(profile.resource, caps.day).remark
    return Figures([("Operating Day", caps.day, caps.category.title), ("Based on", caps.basis, remark)])


def _sees_filing(profile: CostProfile, caps: ResourceCaps, user: Viewer) -> bool:
    """A Resource Entity that does not file may not read its QSE's costs out of the working."""
    return not caps.filing or profile.resource.verifiable_costs.visible_to(user).filter(pk=caps.filing["id"]).exists()


def _readable_caps(profile: CostProfile, day: date, user: Viewer) -> ResourceCaps:
    caps = caps_on(profile, day)
    if not _sees_filing(profile, caps, user):
        raise Refused(f"The caps of {profile.resource} come from a filing that is open only to its QSE and ERCOT.")
    return caps


@PROFILES.panel("Caps today", order=-1)
def caps_today(profile: CostProfile, user: Viewer) -> Blocks:
    caps = caps_on(profile, day_of(timezone.now()))
    yield _basis(profile, caps)
    if _sees_filing(profile, caps, user):
        yield from caps_table(caps, href(profile, f"caps/?date={caps.day}"))


@PROFILES.view("caps", "Caps for a day", form=forms.CapsForm)
def caps_page(ask: Ask) -> Blocks:
    caps = _readable_caps(ask.record, ask.values["date"], ask.user)
    if not ask.values["figure"]:
        yield _basis(ask.record, caps)
    yield from caps_blocks(caps, href(ask.record, f"caps/?date={caps.day}"), ask.values["figure"], ask.values["path"])


@PROFILES.panel("Fuel and equipment", order=0)
def particulars(profile: CostProfile, user: Viewer) -> Blocks:
    """What is zero or does not apply is left out."""
    prices = ("offer_floor", "offer_cap")
    yield Facts.of(profile, *(name for name in PARTICULARS if getattr(profile, name) or name in prices))
    if not any(getattr(profile, name) for name in forms.MIX):
        yield Text("No fuel mix is stated, so the lowest fuel index applies.")


def may_file(resource: Resource, user: Viewer) -> bool:
    return user.participant_id in (resource.qse_id, filer_of(resource).pk)


@PROFILES.panel("Filings and notices", order=1)
def filings(profile: CostProfile, user: Viewer) -> Blocks:
    resource = profile.resource
    tables = [
        Table.of(
            resource.verifiable_costs.visible_to(user).select_related("resource"), "effective_on", "status", link=True
        ),
        Table.of(
            resource.cost_update_notices.visible_to(user).select_related("resource"), "cause", "status", link=True
        ),
        Table.of(
            resource.cost_estimates.visible_to(user).select_related("resource"),
            "startup_om",
            "variable_om",
            "status",
            link=True,
        ),
    ]
    yield from (table for table in tables if table.rows)
    today = day_of(timezone.now())
    if not contract_on(resource, today):
        yield Text(f"{filer_of(resource)} files its verifiable costs.")
        if may_file(resource, user):
            yield Buttons([Link("Draft a filing", f"/verifiable-costs/new/?resource={resource.pk}")])
    elif user.participant_id and user.participant_id in (resource.qse_id, resource.owner_id):
        address = f"/rmr-cost-estimates/new/?resource={resource.pk}&month={today:%Y-%m}"
        yield Buttons([Link("Submit an O&M estimate", address)])


@PROFILES.panel("RUC commitments", order=2)
def commitments(profile: CostProfile, user: Viewer) -> Blocks:
    today = day_of(timezone.now())
    found = commitments_of(profile.resource, date(today.year - 1, 1, 1), today + DAY)
    if hours := found.hours_of(profile.resource.code):
        events = [first for first, _ in ruc_events(hours)]
        starts = [hour.date for hour in found.eligible_starts(profile.resource.code)]
        counts = [
            [str(year), *(sum(day.year == year for day in each) for each in (events, starts))]
            for year in (today.year, today.year - 1)
        ]
        yield Table(["Year", "RUC events", "Eligible starts"], counts)
        latest = sorted({hour.date for hour in hours}, reverse=True)[:6]
        yield Buttons([Link(f"Guarantee for {day}", href(profile, f"guarantee/?date={day}")) for day in latest])


def _guarantees(profile: CostProfile, day: date, user: Viewer) -> Iterator[Quantity]:
    """The guarantee of the Resource, or of the train in which it was committed as a configuration."""
    rows = uploaded(RUC_COMMITMENTS, day - LONGEST_BLOCK, day + LONGEST_BLOCK).frame()
    ours = pl.any_horizontal(pl.col("resource", "configuration") == profile.resource.code)

    @cache
    def caps_of(code: str) -> ResourceCaps:
        if not CostProfile.readers.allows(user, other := profile_of(code)):
            raise Refused(f"The caps of {code} are not open to you.")
        return _readable_caps(other, day, user)

    for name in rows.filter(ours, date=day, committed_by="ruc")["resource"].unique().head(1):
        metered = uploaded(GENERATION, day, day, pl.col("resource") == name).frame().to_dicts()
        generation = {(hour_in(row), row["interval"]): row for row in metered}
        hours = Commitments(rows.filter(resource=name).to_dicts())
        yield hours.guarantee(day, generation, lambda row: caps_of(row["configuration"] or row["resource"]))


@PROFILES.view("guarantee", "RUC Guarantee for a day", form=forms.GuaranteeForm)
def guarantee_page(ask: Ask) -> Blocks:
    day = ask.values["date"]
    if found := next(_guarantees(ask.record, day, ask.user), None):
        yield from explanation(found, ask.values["path"], href(ask.record, f"guarantee/?date={day}"))
    else:
        yield Text(f"No RUC-committed hours are uploaded for {ask.record.resource} on {day}.")
        yield from commitments(ask.record, ask.user)


@RESOURCES.panel("Costs and caps", order=6)
def on_resource(resource: Resource, user: Viewer) -> Blocks:
    if profile := CostProfile.objects.visible_to(user).filter(resource=resource).first():
        yield Text(f"{profile.get_category_display()}, from {plain(profile.lsl_mw)} to {plain(profile.hsl_mw)} MW.")
        yield Buttons([Link("Cost profile", href(profile)), Link("Caps for a day", href(profile, "caps/"))])
    elif resource.kind == "generation_resource" and STAFF.could(user):
        yield Buttons([Link("Register a cost profile", f"{PROFILES.href}new/?resource={resource.pk}")])
