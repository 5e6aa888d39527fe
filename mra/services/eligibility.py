"""What any MRA must meet, whether it is offered or put forward as a substitute (3.14.4.1, 3.14.4.6.3).

No check reads another QSE's offer, and none names another QSE's contract. The checks join frames and never send a
site list to the database, so 50,000 sites do not hold the write lock long.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime

import polars as pl
from django.db.models import Q

from agreements.models.agreements import BINDING
from core.files import scan
from core.models.participants import Participant
from formats import frames
from market.models.resources import Resource, Site
from mra.cases import serving
from mra.models.agreements import Mra
from mra.models.authorizations import NoieAuthorization
from protocols.calendar import day_of
from protocols.procurement.offer_tables import OFFER_SITES
from protocols.refusals import Check, Problem

QUALIFIED = Check("mra-qualified-qse", "3.14.4.1(2)(a)", "Only a qualified QSE may offer or contract")
USED_ONCE = Check("mra-used-once", "3.14.4.1(2)(c)", "An MRA or a site is in one offer of a QSE, and one contract")
NOIE_LEAVE = Check("mra-noie-authorization", "3.14.4.1(2)(d)", "A NOIE's authorization is on file beforehand")
NOT_STUDIED = Check("mra-not-in-study", "3.14.4.1(4)", "The capacity was not already counted in the RMR study")
ONE_KIND = Check("mra-one-kind", "3.14.4.1(11)", "All sites of an MRA are of one kind")
SAME_QSE = Check("mra-same-qse", "3.14.4.1(19)", "An MRA has the same QSE as its registered Resource")
METERED = Check("mra-metering", "3.14.4.6.3", "Each site has an ESI ID or NOIE meter ID, and 15-minute metering")

ESI_ID = r"^10\d{5}[0-9A-Z]{1,29}$"
MOST_NAMED = 5
FEW_SITES = 900


@dataclass(frozen=True)
class Prospect:
    """A prospective MRA. `sites` comes from `described_sites`. `addition` is new capacity at a studied Resource."""

    qse: Participant
    kind: str
    code: str
    sites: pl.DataFrame
    first_day: date
    last_day: date
    studied: Collection[str] = ()
    addition: bool = False


def eligibility_problems(
    *,
    qse: Participant,
    kind: str,
    first_day: date,
    last_day: date,
    at: datetime,
    resource: Resource | None = None,
    sites: pl.DataFrame | Iterable[str] = (),
    replacing: Mra | None = None,
) -> list[Problem]:
    """Why a Resource or some sites cannot serve on those days. What `replacing` itself holds is no obstacle."""
    offer = getattr(replacing, "offer", None)
    studied = offer.rfp.studied_codes if offer else ()
    prospect = Prospect(
        qse, kind, resource.code if resource else "", described_sites(sites), first_day, last_day, studied
    )
    return list(prospect_problems(prospect, at, replacing))


def described_sites(sites: pl.DataFrame | Iterable[str]) -> pl.DataFrame:
    """An `offer_sites` table in which what ERCOT has registered about a site prevails over what was stated."""
    stated = sites if isinstance(sites, pl.DataFrame) else pl.DataFrame({"site": list(sites)}, {"site": pl.String})
    stated = frames.conform(OFFER_SITES, stated)
    known = Site.objects.filter(~Q(metering="") | Q(tdsp__noie=True) | ~Q(substation="")).order_by()
    if stated.height <= FEW_SITES:
        known = known.filter(code__in=stated["site"].to_list())
    rows = [
        (code, metering or None, tdsp if noie else None, substation or None)
        for code, metering, noie, tdsp, substation in known.values_list(
            "code", "metering", "tdsp__noie", "tdsp__code", "substation"
        )
    ]
    names = ("metering", "noie", "substation")
    registered = pl.DataFrame(rows, dict.fromkeys(("site", *names), pl.String), orient="row")
    joined = stated.join(registered, on="site", how="left", maintain_order="left")
    return joined.with_columns(pl.coalesce(f"{name}_right", name).alias(name) for name in names).select(stated.columns)


def named(sites: pl.DataFrame) -> str:
    """The first few sites, as the end of a sentence."""
    codes = sites["site"].unique(maintain_order=True)
    more = f" and {len(codes) - MOST_NAMED:,} more" if len(codes) > MOST_NAMED else ""
    return f"{', '.join(codes.head(MOST_NAMED))}{more}."


def prospect_problems(prospect: Prospect, at: datetime, replacing: Mra | None = None) -> Iterator[Problem]:
    if not prospect.qse.qualified:
        yield QUALIFIED.problem(f"{prospect.qse} is not a qualified QSE.")
    committed = Mra.objects.filter(agreement__status__in=("signing", "held", *BINDING)).select_related("agreement")
    during = committed.filter(start_date__lte=prospect.last_day, stop_date__gte=prospect.first_day)
    contracted = [mra for mra in during if mra != replacing and mra.last_day >= prospect.first_day]
    yield from _resource_problems(prospect, contracted)
    if prospect.sites.height:
        yield from _site_problems(prospect, contracted)
        yield from _noie_problems(prospect, at)


def _resource_problems(prospect: Prospect, contracted: list[Mra]) -> Iterator[Problem]:
    if prospect.code.upper() in prospect.studied and not prospect.addition:
        message = f"{prospect.code} was counted in the RMR study. Only capacity added to it is eligible."
        yield NOT_STUDIED.problem(message, "resource")
    if not (resource := prospect.code and Resource.objects.filter(code__iexact=prospect.code).first()):
        return
    if resource.qse_id != prospect.qse.pk:
        yield SAME_QSE.problem(f"{resource} is registered with another QSE.", "resource")
    if resource.kind != prospect.kind:
        yield ONE_KIND.problem(f"{resource} is registered as {resource.get_kind_display()}.", "resource")
    if any(mra.resource_id == resource.pk for mra in contracted):
        yield USED_ONCE.problem(f"{resource} is already under an MRA agreement on some of these days.", "resource")


def _site_problems(prospect: Prospect, contracted: list[Mra]) -> Iterator[Problem]:
    site, resource_id = (pl.col(name).str.to_uppercase() for name in ("site", "resource_id"))
    ids = prospect.sites.select(resource_id).to_series().drop_nulls()
    foreign = Resource.objects.exclude(qse=prospect.qse).values_list("code", flat=True) if len(ids) else []
    during = serving(prospect.first_day, prospect.last_day)
    held = [scan(mra.site_file_id).filter(during).select(site) for mra in contracted if mra.site_file_id]
    taken = pl.concat(held).collect()["site"] if held else pl.Series([], dtype=pl.String)
    studied = pl.Series(list(prospect.studied), dtype=pl.String).implode()
    rules = [
        (ONE_KIND, "These sites are of another kind than the MRA", pl.col("kind") != prospect.kind),
        (USED_ONCE, "These sites are under an MRA agreement on some of these days", site.is_in(taken.implode())),
        (
            SAME_QSE,
            "These sites have a Resource that is registered with another QSE",
            resource_id.is_in(pl.Series([code.upper() for code in foreign], dtype=pl.String).implode()),
        ),
        (
            NOT_STUDIED,
            "These sites were counted in the RMR study",
            (site.is_in(studied) | resource_id.is_in(studied)) & (not prospect.addition),
        ),
    ]
    if prospect.kind != Resource.Kind.GENERATION_RESOURCE:
        rules += [
            (
                METERED,
                "These are no ESI IDs, and name no NOIE",
                ~pl.col("site").str.contains(ESI_ID) & pl.col("noie").is_null(),
            ),
            (METERED, "No 15-minute metering is stated for", pl.col("metering").fill_null("none") == "none"),
        ]
    for check, fault, broken in rules:
        if (found := prospect.sites.filter(broken)).height:
            yield check.problem(f"{fault}: {named(found)}", "sites")


def _noie_problems(prospect: Prospect, at: datetime) -> Iterator[Problem]:
    codes = prospect.sites["noie"].drop_nulls().str.to_uppercase().unique().sort()
    if codes.is_empty() or prospect.kind == Resource.Kind.GENERATION_RESOURCE:
        return
    noies = {each.code.upper(): each for each in Participant.objects.filter(noie=True)}
    on_file = NoieAuthorization.objects.filter(qse=prospect.qse, status="on_file", created_at__lte=at)
    lasting = on_file.exclude(expires_on__lt=max(prospect.last_day, day_of(at)))
    allowed = {prospect.qse.pk, *lasting.values_list("noie", flat=True)}
    for code in [code for code in codes if code not in noies][:MOST_NAMED]:
        yield NOIE_LEAVE.problem(f"{code} is not the code of a NOIE.", "sites")
    for noie in (noies[code] for code in codes if code in noies and noies[code].pk not in allowed):
        message = f"No authorization from {noie} that lasts through {prospect.last_day} is on file. File it first."
        yield NOIE_LEAVE.problem(message, "sites")
