from django.utils import timezone

from agreements.models.agreements import BINDING
from core.access import ERCOT, PUBLIC, QSE, SIGNED_IN, STAFF, TDSP, Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Facts, Figures, Note, Table, Text
from core.collections import Ask, Collection, Download, href
from core.values import Link, Money, as_cell, as_text, status_of
from formats.exports import to_csv
from mra.forms.evaluations import EvaluateForm
from mra.forms.rfps import AmendRfpForm, AnswerForm, AttachForm, AuthorizationForm, ExtendForm, QuestionForm, RfpForm
from mra.models.agreements import MraAgreement
from mra.models.authorizations import NoieAuthorization
from mra.models.evaluations import CURRENT
from mra.models.offers import Offer
from mra.models.rfps import Need, Rfp, RfpQuestion
from mra.offer_sheets import offer_sheet
from mra.papers.evaluations import EXPECTED_COST
from mra.papers.rfps import changes_table, draft_of_rfp, issued_rfp, need_blocks
from mra.services import authorizations, awards, rfps
from mra.services.evaluations import evaluate_again, evaluate_offers
from protocols.calendar import day_of
from rmr.models.nsos import NEEDED, NsoUnit
from rmr.pages.nso_units import NSO_UNITS

_SIZES = [
    Attribute(
        "capacity", "Most MW", lambda offer: max((each.capacity_mw for each in offer.months.all()), default=None)
    ),
    Attribute("standby", "Full standby", lambda offer: Money(sum(each.full_standby for each in offer.months.all()))),
]


def _sealed(rfp: Rfp) -> bool:
    return timezone.now() < rfp.offers_due_at


def _takes_offers(rfp: Rfp) -> bool:
    return rfp.takes_offers(timezone.now())


RFPS = Collection(
    Rfp,
    "rfps",
    menu="MRA",
    about="Requests for offers of MRA Service in place of an RMR unit.",
    empty="No RFPs yet. Staff draft one from a determination of need, or on its own.",
    key=["number", "title", "resource", "issued_at", "questions_due_at", "review_due_at"],
    columns=["offers_due_at", "start_date", "stop_date"],
    fields=["nso_unit", "studied"],
    open_data=["description", "amendment_number", "extra_questions", Attribute("needs", parts=Need.TERMS)],
    prefetch=["needs"],
    search=["number", "title", "description"],
    filters=["offers_due_at"],
    public=True,
    papers=[issued_rfp, draft_of_rfp],
    create=Action(
        rfps.draft_rfp,
        RfpForm,
        "With a determination of need, the unit, days of service and relief come from it if you leave them blank.",
        label="Draft an RFP",
    ),
    actions=[
        Action(rfps.issue_rfp, about="It becomes public, every QSE gets an e-mail, and a Market Notice is drafted."),
        Action(rfps.edit_rfp, RfpForm),
        Action(rfps.attach_to_rfp, AttachForm, when=lambda rfp: rfp.status == "draft" or _sealed(rfp)),
        Action(
            rfps.amend_rfp,
            AmendRfpForm,
            "Your reason is published with what changed, and QSEs must confirm their offers.",
            _sealed,
        ),
        Action(rfps.extend_rfp, ExtendForm, "Your reason is published. Submitted offers stand.", _sealed),
        Action(
            evaluate_offers,
            EvaluateForm,
            "Each candidate is priced by the settlement formulas on these assumptions.",
            lambda rfp: not _sealed(rfp) and not rfp.evaluations.filter(status__in=CURRENT).exists(),
        ),
        Action(
            evaluate_again,
            EvaluateForm,
            "This supersedes the present evaluation, and any recommendation that rests on it.",
            lambda rfp: rfp.evaluations.filter(status__in=("evaluated", "recommended")).exists(),
        ),
        Action(
            awards.confirm_award,
            about="Every awarded QSE has signed. This puts all their agreements into effect and tells them so.",
            when=awards.awaits_confirmation,
        ),
        Action(
            awards.reopen_award,
            about="Its agreements are cancelled, and the offers go back into evaluation.",
            when=lambda rfp: not awards.agreements_of(rfp).filter(status__in=BINDING).exists(),
        ),
        Action(rfps.cancel_rfp, about="Your reason is published. Offers that are still sealed never open."),
    ],
)


@RFPS.panel("The need has gone", who=ERCOT, order=-10)
def unit_withdrawn(rfp: Rfp, user: Viewer) -> Blocks:
    if rfp.status in ("draft", "open", "closed") and (unit := rfp.nso_unit) and unit.status == "withdrawn":
        yield Note(f"{unit.resource} has been withdrawn from its NSO. Consider cancelling this RFP.", "bad", [unit])


@RFPS.panel("At a glance", who=PUBLIC, order=-9)
def at_a_glance(rfp: Rfp, user: Viewer) -> Blocks:
    left, peak = (
        (day_of(rfp.offers_due_at) - day_of(timezone.now())).days,
        max(rfp.needs.all(), key=lambda n: n.relief_mw),
    )
    due = {0: "today", 1: "tomorrow"}.get(left, f"in {left} days") if _takes_offers(rfp) else ""
    yield Figures(
        [
            ("Offers due", rfp.offers_due_at, due),
            ("Most relief needed", f"{as_text(peak.relief_mw)} MW", peak.constraint),
            ("Service from", rfp.start_date, f"through {rfp.stop_date}"),
        ]
    )
    if rfp.status == "draft" and day_of(rfp.offers_due_at) >= rfp.start_date:
        yield Note("Offers are due after the service starts.", "waiting")
    if rfp.status == "open" and not _sealed(rfp):
        yield Note("The deadline has passed, so no offer can be made or changed.", "waiting")
    if _takes_offers(rfp) and QSE.could(user):
        asks = timezone.now() < rfp.questions_close_at
        ask = [Link("Ask a question", f"/rfp-questions/new/?rfp={rfp.pk}")] * asks
        yield Buttons([Link("Make an offer", f"/offers/new/?rfp={rfp.pk}"), *ask])


@RFPS.panel("Offers", who=ERCOT | QSE, order=-5)
def offers(rfp: Rfp, user: Viewer) -> Blocks:
    if not rfp.issued_at:
        return
    if ERCOT.could(user) and (rfp.cancelled_at or timezone.now()) < rfp.offers_due_at:
        until = "for good" if rfp.cancelled_at else f"until {as_text(rfp.offers_due_at)}"
        yield Text(f"Sealed {until}. Nobody at ERCOT can see whether there are any.")
        return
    visible = Offer.objects.visible_to(user).filter(rfp=rfp).select_related("qse")
    empty = "No offer stood at the deadline." if ERCOT.could(user) else "You have made no offer."
    yield Table.of(visible.prefetch_related("months"), "kind", *_SIZES, "status", link=True, empty=empty)
    if STAFF.could(user) and rfp.status in ("open", "closed"):
        asking = [each for each in visible.filter(status="submitted", capital_approved=False) if each.capital_items]
        if asking:
            yield Note("These cannot be awarded until you approve their capital budgets.", "waiting", asking)


@RFPS.panel("Evaluation", order=-6)
def evaluations(rfp: Rfp, user: Viewer) -> Blocks:
    if (table := Table.of(rfp.evaluations.all(), EXPECTED_COST, "status", link=True)).rows:
        yield table


@RFPS.panel("Agreements", who=PUBLIC, order=-7)
def agreements(rfp: Rfp, user: Viewer) -> Blocks:
    """A winner sees its own, and anyone those that are in effect."""
    if rfp.status == "awarded":
        visible = MraAgreement.readers.filter(awards.agreements_of(rfp), user)
        yield Table.of(visible, "signed_on", "status", link=True, empty="Each is posted once it is in effect.")


@RFPS.panel("The need", who=PUBLIC, order=-3)
def need(rfp: Rfp, user: Viewer) -> Blocks:
    if rfp.description:
        yield Text(rfp.description)
    yield from need_blocks(rfp)
    if rfp.asked:
        yield Note("Every offer also answers these questions.", "neutral", rfp.asked)


@RFPS.panel("Changes", who=PUBLIC, order=-2)
def changes(rfp: Rfp, user: Viewer) -> Blocks:
    if rfp.changes:
        yield changes_table(rfp)


@RFPS.panel("Questions and answers", who=PUBLIC, order=-1)
def questions(rfp: Rfp, user: Viewer) -> Blocks:
    rows = [
        [Link(each.wording or each.text, href(each)), each.answer or status_of(each), each.answered_at]
        for each in RfpQuestion.objects.visible_to(user).filter(rfp=rfp)
    ]
    if rows or rfp.status == "open":
        yield Table(["Question", "Answer", "Published"], rows, empty="No answer has been published.")


@RFPS.view("offer-sheet.xlsx", "Offer sheet (Excel)", who=PUBLIC, when=lambda rfp: rfp.status in ("draft", "open"))
def sheet(ask: Ask) -> Download:
    return Download(f"{ask.record.number} offer sheet.xlsx", offer_sheet(ask.record))


@RFPS.view("need.csv", "Relief needed (CSV)", who=PUBLIC)
def need_csv(ask: Ask) -> Download:
    rows = [[as_cell(Attribute(name).value(each)) for name in Need.TERMS] for each in ask.record.needs.all()]
    return Download(f"{ask.record.number} need.csv", to_csv(Need.TERMS, rows))


@NSO_UNITS.panel("RFPs", who=SIGNED_IN, order=5)
def rfps_of_unit(unit: NsoUnit, user: Viewer) -> Blocks:
    made = Table.of(Rfp.objects.visible_to(user).filter(nso_unit=unit), "offers_due_at", "status", link=True)
    if made.rows:
        yield made
    if unit.status in NEEDED and STAFF.could(user):
        yield Buttons([Link("Draft an RFP", f"/rfps/new/?nso_unit={unit.pk}")])


def _as_asked(question: RfpQuestion) -> Blocks:
    yield Facts.of(question, "qse", "text")


QUESTIONS = Collection(
    RfpQuestion,
    "rfp-questions",
    about="Questions on RFPs. Answers are published without the asker's name.",
    empty="No questions yet. A QSE asks from the page of an open RFP.",
    columns=["rfp", Attribute("wording", blank="Not published"), "answer", "answered_at"],
    fields=["qse", "text"],
    search=["wording", "answer"],
    filters=["rfp"],
    order=["-id"],
    parent="rfp",
    public=True,
    create=Action(
        rfps.ask_question,
        QuestionForm,
        "ERCOT staff see who asks, so keep your offer's details out. The answer is published without your name.",
        label="Ask a question",
    ),
    actions=[
        Action(rfps.answer_question, AnswerForm, _as_asked),
        Action(rfps.correct_answer, AnswerForm, _as_asked),
        Action(rfps.decline_question),
    ],
)

AUTHORIZATIONS = Collection(
    NoieAuthorization,
    "noie-authorizations",
    menu="MRA",
    about="A QSE needs a NOIE's written authorization on file before it offers sites in that NOIE's territory.",
    empty="None on file. A QSE files one before it submits its offer.",
    columns=["noie", "qse", Attribute("created_at", "Filed"), "expires_on"],
    fields=["signed_by", "signed_on"],
    search=["noie__name", "qse__name"],
    filters=["noie", "qse"],
    listed_for=ERCOT | QSE | TDSP,
    create=Action(authorizations.file_authorization, AuthorizationForm, label="File an authorization"),
    actions=[Action(authorizations.revoke_authorization, about="An offer that rests on it can no longer be awarded.")],
)
