from django.db.models import Case, When
from django.db.models.functions import Now, TruncDate
from django.utils import timezone

from agreements.models.agreements import ABANDONED, BINDING
from agreements.pages.agreements import agreement_collection
from core.access import PUBLIC, Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Note, Table
from core.collections import Ask, Collection, Download
from core.values import as_text
from formats.exports import to_xlsx
from mra.cases import serving
from mra.forms.agreements import AddMraForm, EnterMraForm, MraTermsForm, ReadyForm, SitesForm
from mra.models.agreements import Mra, MraAgreement, MraMonth
from mra.papers.agreements import months_table, prices_facts, sites_blocks
from mra.services import agreements
from mra.services.offer_checks import EARLY_TESTING, TESTING
from protocols.calendar import day_of
from protocols.mra.site_lists import SITE_LIST

SITES_SHOWN = 25
MONTHS = Attribute("months", parts=MraMonth.TERMS)

MRA_AGREEMENTS = agreement_collection(
    MraAgreement,
    "mra-agreements",
    menu="MRA",
    about="Agreements with QSEs for substitutes for an RMR unit. One agreement holds all of a QSE's awarded MRAs.",
    empty="No MRA agreements yet. One comes from an award, or staff enter one that is already signed.",
    data=["mras"],
    prefetch=["mras__resource"],
    create=Action(
        agreements.enter_mra_agreement,
        EnterMraForm,
        "For an agreement that was signed outside Mustrun. You add its MRAs next.",
        label="Enter a signed agreement",
    ),
)
MRA_AGREEMENTS.actions.append(Action(agreements.add_mra, AddMraForm, when=lambda each: each.signed_outside))


@MRA_AGREEMENTS.panel("MRAs", who=PUBLIC, order=1)
def mras(agreement: MraAgreement, user: Viewer) -> Blocks:
    found = Mra.objects.visible_to(user).filter(agreement=agreement).select_related("resource")
    most = Attribute("capacity", "Most capacity (MW)", lambda mra: max(each.capacity_mw for each in mra.months.all()))
    yield Table.of(found.prefetch_related("months"), "resource__kind", "start_date", "stop_date", most, link=True)


def _awaits_readiness(mra: Mra) -> bool:
    return any(rule.on(mra).filter(status="open").exists() for rule in (TESTING, EARLY_TESTING))


KIND, ITS_QSE = Attribute("resource__kind", "Kind"), Attribute("agreement__qse")

MRAS = Collection(
    Mra,
    "mras",
    menu="MRA",
    about="Each MRA under an agreement, with its monthly terms, sites and performance.",
    empty="No MRAs yet. They belong to an MRA agreement.",
    key=["resource"],
    columns=[KIND, "agreement", ITS_QSE, "start_date", "stop_date"],
    fields=[
        *("settlement_point", "delivery_point", "revenue_meter", "weather_sensitive", "colocated_with"),
        *("offer", "ready_on", "description"),
    ],
    data=["site_count"],
    open_data=[*Mra.PRICES, MONTHS],
    related=["offer__qse", "colocated_with__resource"],
    prefetch=["months"],
    search=["resource__code", "resource__name"],
    filters=[KIND, ITS_QSE],
    order=[Case(When(stop_date__lt=TruncDate(Now()), then=1), default=0), "start_date", "resource__code"],
    parent="agreement",
    public=True,
    actions=[
        Action(
            agreements.correct_terms,
            MraTermsForm,
            "For a mistake in what was entered. Runs already made do not change.",
            when=lambda mra: not mra.offer_id,
        ),
        Action(
            agreements.replace_sites,
            SitesForm,
            "If a site leaves, keep its row and give its last day, so that its past days still count.",
            when=lambda mra: mra.site_count,
        ),
        Action(agreements.record_readiness, ReadyForm, when=_awaits_readiness),
    ],
)


@MRAS.panel("Terms", who=PUBLIC, order=1)
def terms(mra: Mra, user: Viewer) -> Blocks:
    yield prices_facts(mra)
    yield months_table(mra.months.all())


@MRAS.panel("Not in effect", order=-11)
def not_in_effect(mra: Mra, user: Viewer) -> Blocks:
    if (agreement := mra.agreement).status not in (*BINDING, *ABANDONED):
        yield Note("Nothing is settled until its agreement is executed.", "waiting", [agreement])


@MRAS.panel("Sites and capacity differ", order=-10)
def uneven(mra: Mra, user: Viewer) -> Blocks:
    """As after an amendment of the capacity."""
    listed, differences = mra.sites(), []
    for month in mra.months.all() if mra.site_count else []:
        if not (hours := month.hours()) or (day := hours[-1].date) < day_of(timezone.now()):
            continue
        if (total := listed.filter(serving(day, day))["capacity_mw"].sum()) != month.capacity_mw:
            differences.append(f"{month}: {as_text(total)} MW of sites, {as_text(month.capacity_mw)} MW contracted")
    if differences:
        text = "Standby follows the contracted capacity, but performance follows the sites. Staff can replace the list."
        yield Note(text, "waiting", differences)


@MRAS.panel("Sites", order=2)
def sites(mra: Mra, user: Viewer) -> Blocks:
    if mra.site_count:
        yield from sites_blocks(mra.sites(), SITES_SHOWN, "The site list has them all.")


@MRAS.view("sites.xlsx", "Site list (Excel)", when=lambda mra: mra.site_count)
def site_list(ask: Ask) -> Download:
    rows = ask.record.sites().select(SITE_LIST.names).rows()
    return Download(f"{ask.record} sites.xlsx", to_xlsx({"Sites": (SITE_LIST.names, rows)}))
