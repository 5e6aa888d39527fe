from django.template.defaultfilters import pluralize

from core.access import Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Figures, Note, Table, Text
from core.collections import Ask, Collection, Download
from core.forms.tables import rows_of
from core.values import Code
from formats.exports import to_xlsx
from mra.forms.substitutions import ShortenForm, SubstitutionForm
from mra.models.substitutions import Substitution
from mra.pages.agreements import SITES_SHOWN
from mra.pages.requests import OF_AN_MRA
from mra.services import substitutions
from mra.services.hours import capacity_from, contracted_between
from protocols.mra.terms import Sites

COLUMNS = ["site", "capacity_mw", "shift_factor", "loss_factor"]


def _substitute(each: Substitution) -> object:
    return each.resource or f"{each.site_count:,} site{pluralize(each.site_count)}"


SUBSTITUTIONS = Collection(
    Substitution,
    "substitutions",
    menu="MRA",
    about="Sites or Generation Resources that stand in for an MRA on whole Operating Days.",
    empty="No substitutions. A QSE asks for one before the day's first Contracted Hour.",
    key=["mra", "first_day", "last_day"],
    columns=[
        Attribute("mra__agreement__qse", "QSE"),
        Attribute("substitute", "Substitute", _substitute, page_only=True),
        Attribute("created_at", "Requested"),
    ],
    fields=["description"],
    data=["resource", "site_count"],
    filters=["mra", "last_day"],
    related=["mra__resource", "resource"],
    create=Action(
        substitutions.request_substitution,
        SubstitutionForm,
        "The substitute must pass the same checks as an offer. It adds to delivery, and the obligation stays the same.",
        label="Request a substitution",
    ),
    actions=[
        Action(substitutions.approve_substitution, about="New runs and reports measure both together on these days."),
        Action(substitutions.refuse_substitution),
        Action(substitutions.withdraw_substitution),
        Action(substitutions.shorten_substitution, ShortenForm, when=lambda each: each.first_day < each.last_day),
        Action(substitutions.revoke_substitution, about="New runs leave the substitute out on all its days."),
    ],
    **OF_AN_MRA,
)


@SUBSTITUTIONS.panel("The substitute", order=-1)
def substitute(substitution: Substitution, user: Viewer) -> Blocks:
    mra, day, sites = substitution.mra, substitution.first_day, substitution.sites()
    if resource := substitution.resource:
        offered, owed, unit = resource.capacity_mw, capacity_from(mra, day), "MW"
    else:
        offered, owed = (Sites(each, mra.start_date).obligation(day).value for each in (sites, mra.sites()))
        unit = "Effective MW"
    hours = len(contracted_between(mra, day, substitution.last_day))
    yield Figures([("It offers", offered, unit), ("The MRA owes", owed, unit), ("Contracted Hours", hours, "")])
    if substitution.status == "requested" and offered is not None and owed is not None and offered < owed:
        yield Note(
            f"It cannot carry the obligation alone, so {mra} must deliver the rest (Protocols 3.14.4.3(2)).", "waiting"
        )
    if sites.height:
        rows = [[Code(row["site"]), *(row[name] for name in COLUMNS[1:])] for row in rows_of(sites.head(SITES_SHOWN))]
        yield Table(["ESI ID or meter ID", "Capacity (MW)", "Shift factor", "Loss factor"], rows)
    if sites.height > SITES_SHOWN:
        yield Text(f"These are the first {SITES_SHOWN} of {sites.height:,}. The site list has them all.")


@SUBSTITUTIONS.view("sites.xlsx", "Site list (Excel)", when=lambda each: each.site_count)
def site_list(ask: Ask) -> Download:
    return Download("substitute sites.xlsx", to_xlsx({"Sites": (COLUMNS, ask.record.sites().select(COLUMNS).rows())}))
