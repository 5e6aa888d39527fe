"""Amendments, extensions, terminations, assignments and capital items."""

from datetime import date
from itertools import groupby
from typing import Any, TypedDict

from django.utils.text import capfirst

from agreements.forms import changes as forms
from agreements.keepers import keeper_of
from agreements.models.agreements import Agreement
from agreements.models.capital import CapitalItem
from agreements.models.changes import Amendment, Assignment, Extension, Termination
from agreements.models.signatures import Side
from agreements.pages.agreements import SHARED
from agreements.pages.signing import what_is_signed
from agreements.papers import amendments as amendment_papers
from agreements.papers import letters
from agreements.papers.agreements import signature_blocks
from agreements.services import amendments, assignments, capital, terminations, terms
from core.access import PUBLIC, Viewer
from core.actions import Action
from core.acts import Act
from core.attributes import Attribute, shown
from core.blocks import Blocks, Figures, Table, Text
from core.collections import Collection
from core.values import Badge, Month, status_of
from protocols.calendar import DAY, day_of

_OF_AN_AGREEMENT: dict[str, Any] = {
    "parent": "agreement",
    "search": ["agreement__number", "agreement__title"],
    "filters": ["agreement"],
}
_SIGNED = what_is_signed(amendment_papers.for_signature)


def _unsigned(side: str) -> Any:
    return lambda amendment: not amendment.signatures.filter(side=side).exists()


class Change(TypedDict):
    term: str
    first_month: Month
    last_month: Month
    value: str
    was: str


def _changes(amendment: Amendment) -> list[Change]:
    return [
        Change(
            term=row["term"],
            first_month=Month(date.fromisoformat(row["first_month"])),
            last_month=Month(date.fromisoformat(row["last_month"])),
            value=row["value"],
            was=row["was"],
        )
        for row in amendment.changes
    ]


def _terms_to_come(agreement: Agreement) -> Blocks:
    """Months in a row that have the same terms share a line."""
    keeper, today = keeper_of(agreement), Act(None).today
    yield Text("Nothing changes until both parties have signed. The months that have not begun now stand like this:")
    fields, rows = [keeper.month_model._meta.get_field(term) for term in keeper.terms], []
    for resource in agreement.resources():
        first_day, last_day = keeper.days(agreement, resource)
        coming = keeper.months(agreement, resource).filter(month__range=(first_day.replace(day=1), last_day))
        coming = [each for each in coming if max(each.month, first_day) >= today]
        for values, alike in groupby(coming, lambda each: [shown(f, keeper.value(each, f.name)) for f in fields]):
            months = [Month(each.month) for each in alike]
            rows.append([str(resource), months[0], months[-1], *values])
    titles = [capfirst(each.verbose_name) for each in fields]
    yield Table(["Resource", "From", "Through", *titles], rows, empty="Every month of the term has begun.")


AMENDMENTS = Collection(
    Amendment,
    "amendments",
    menu="Agreements",
    about="Changes to an agreement's terms for months still to come, which both parties sign.",
    empty="No amendments. Either party proposes one from the agreement's page.",
    key=["number"],
    columns=["agreement", "kind", "executed_on"],
    fields=["resource", "purpose", "stop_date", "board_approved_on", "posted_at"],
    data=[
        Attribute("changes", get=_changes),
        Attribute("capital_items", get=Amendment.added_items, holds=CapitalItem, parts=CapitalItem.ESTIMATES),
    ],
    actions=[
        Action(amendments.send_amendment_for_signature, forms.LongTermForm, "It is frozen as a PDF for both to sign."),
        Action(amendments.sign_amendment, forms.SignAmendmentForm, _SIGNED, _unsigned(Side.PARTICIPANT)),
        Action(amendments.sign_amendment_for_ercot, forms.SignAmendmentForm, _SIGNED, _unsigned(Side.ERCOT)),
        Action(
            amendments.post_amendment,
            about="Anyone can then read it and download the public copy, which has its purpose but no capital items.",
        ),
        Action(amendments.revise_amendment, forms.AmendmentForm, lambda each: _terms_to_come(each.agreement)),
        Action(amendments.withdraw_amendment),
    ],
    papers=[amendment_papers.signed_copy, amendment_papers.for_signature, amendment_papers.public_copy],
    public=True,
    **_OF_AN_AGREEMENT,
)


@AMENDMENTS.panel("Changes", who=PUBLIC, order=-2)
def changes(amendment: Amendment, user: Viewer) -> Blocks:
    return amendment_papers.changes(amendment, amendment.inside().allows(user, amendment))


@AMENDMENTS.panel("Signatures", order=-1)
def signatures(amendment: Amendment, user: Viewer) -> Blocks:
    return signature_blocks(list(amendment.signatures.all())) if amendment.status in ("signing", "executed") else ()


EXTENSIONS = Collection(
    Extension,
    "extensions",
    about="ERCOT's notices that a term goes on.",
    empty="No extensions. Staff give notice of one from the agreement's page.",
    key=["stop_date"],
    columns=["agreement", "noticed_on", "former_stop_date", Attribute("days", "Days added", called="day_count")],
    fields=["board_approved_on", "need"],
    papers=[letters.extension_notice],
    **_OF_AN_AGREEMENT,
)

TERMINATIONS = Collection(
    Termination,
    "terminations",
    about="Notices that an agreement, or one of its MRAs, ends early.",
    empty="No terminations. A party gives notice from the agreement's page.",
    key=["last_day"],
    columns=["agreement", "resource", "ground", "side", "noticed_on"],
    fields=["former_stop_date", "breach", "explanation"],
    data=["given_outside"],
    actions=[
        Action(
            terminations.agree_to_termination, about="This cannot be undone. If the day has passed, service ends today."
        ),
        Action(terminations.decline_termination),
        Action(terminations.withdraw_termination),
    ],
    papers=[letters.termination_notice],
    **_OF_AN_AGREEMENT,
)

ASSIGNMENTS = Collection(
    Assignment,
    "assignments",
    about="Transfers of an agreement to another company.",
    empty="No assignments. The party that signed an agreement requests one from its page.",
    columns=["agreement", "assignor", "assignee", "basis", "effective_on"],
    fields=["particulars"],
    actions=[
        Action(assignments.accept_assignment, about="You take on the agreement's duties from the effective date."),
        Action(
            assignments.consent_to_assignment,
            about="Consent may not be withheld or delayed unreasonably. An assignee without users accepts on paper.",
            when=lambda assignment: not assignments.awaits_assignee(assignment),
        ),
        Action(assignments.refuse_assignment),
        Action(assignments.withdraw_assignment),
    ],
    **_OF_AN_AGREEMENT,
)


@ASSIGNMENTS.panel("What it does", order=-1)
def effect(assignment: Assignment, user: Viewer) -> Blocks:
    if assignment.status not in ("refused", "withdrawn"):
        yield Text(assignments.what_follows(assignment))


CAPITAL_ITEMS = Collection(
    CapitalItem,
    "capital-items",
    about="Contributed capital expenditures, part of which may be repaid when the agreement ends.",
    empty="No capital items. They come from a budget, an offer or an amendment.",
    key=["description"],
    columns=["agreement", "cost", "life_years", "salvage_value"],
    fields=["resource", "macrs_class", "placed_in_service_on", "actual_cost", "added_on", "reclassified"],
    actions=[Action(capital.update_capital_item, forms.CapitalItemForm)],
    **_OF_AN_AGREEMENT,
)


def _can_be_extended(agreement: Agreement) -> bool:
    now = Act(None)
    in_time = now.today <= terms.last_day_to_extend(agreement, now)
    return in_time and terms.extension_days_left(agreement, now) > 0 and not terms.ending_that_stands(agreement)


def _room_to_extend(agreement: Agreement) -> Blocks:
    now = Act(None)
    left = terms.extension_days_left(agreement, now)
    yield Figures(
        [
            ("Stop Date", agreement.stop_date, "As it stands"),
            ("Latest new Stop Date", agreement.stop_date + left * DAY, f"{left} days of extension are left"),
            ("Give notice by", terms.last_day_to_extend(agreement, now), ""),
        ]
    )
    yield Text("The last month's terms carry on. The notice goes to the Participant at once, and cannot be undone.")


def _earliest_ends(agreement: Agreement) -> Blocks:
    today = Act(None).today
    yield Text("A termination cannot be undone. Its last day is served and paid in full.")
    rows = [
        [
            Termination.Ground(ground).label,
            " or ".join(side.label for side in sides),
            terminations.earliest_last_day(agreement, ground, today),
        ]
        for ground, sides in terminations.GROUNDS[agreement.service].items()
    ]
    yield Table(["Ground", "Open to", "Earliest last day, with notice today"], rows)


SHARED.actions += [
    Action(amendments.propose_amendment, forms.AmendmentForm, _terms_to_come),
    Action(terms.extend_agreement, forms.ExtensionForm, _room_to_extend, _can_be_extended),
    Action(terminations.terminate, forms.TerminationForm, _earliest_ends),
    Action(
        terminations.record_termination,
        forms.EarlierTerminationForm,
        "For a notice that was given outside Mustrun. No letter or Market Notice goes out, and it cannot be undone. "
        "Runs already made do not change.",
    ),
    Action(
        assignments.request_assignment,
        forms.AssignmentForm,
        "The assignee accepts it, and ERCOT consents. Passing your own place to an Affiliate or successor, or as "
        "collateral, needs no consent unless a company is in Default.",
    ),
    Action(capital.add_later_capital_item, forms.NewCapitalItemForm, "It counts toward the repayment at the end."),
]


def _in_words(change: Any) -> str:
    match change:
        case Amendment():
            return amendment_papers.summary(change)
        case Extension():
            return f"The term grows by {change.days} days."
        case Termination():
            return f"Service was to run through {change.former_stop_date}."
    if change.assignee:
        return f"{change.assignee} takes the place of {change.assignor} from {change.effective_on}."
    return "The parties stay the same."


def _is_public(change: Any) -> bool:
    """What has changed the public terms. An assignment as collateral changes none."""
    if isinstance(change, Assignment):
        return change.status == "effective" and bool(change.assignee)
    return isinstance(change, Extension) or change.status in ("executed", "effective")


@SHARED.panel("Changes to the agreement", who=PUBLIC, order=15)
def changes_so_far(agreement: Agreement, user: Viewer) -> Blocks:
    found: list[Any] = [
        *agreement.amendments.select_related("resource"),
        *agreement.extensions.all(),
        *agreement.terminations.select_related("resource"),
        *agreement.assignments.select_related("assignor", "assignee"),
    ]
    if found and not agreement.inside().allows(user, agreement):
        found = list(filter(_is_public, found))
    rows = [
        [
            each,
            day_of(each.created_at),
            _in_words(each),
            status_of(each) if each.workflow.states else Badge("In effect", "good"),
        ]
        for each in sorted(found, key=lambda each: each.created_at, reverse=True)
    ]
    if rows:
        yield Table(["Change", "Begun on", "What it does", "Status"], rows)


@SHARED.panel("Capital items", order=10)
def capital_items(agreement: Agreement, user: Viewer) -> Blocks:
    table = Table.of(agreement.capital_items.all(), "cost", "life_years", "salvage_value", "actual_cost", link=True)
    if table.rows:
        yield table
