from decimal import Decimal

from django.utils import timezone

from core.access import ERCOT, SIGNED_IN, STAFF, Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Facts, Figures, Note, Table, Text
from core.collections import Ask, Collection, Download, href
from core.values import Link, as_text, status_of
from formats.exports import template
from protocols.calendar import day_of
from protocols.rmr.reliability import STUDY_RESULTS
from rmr.forms import evaluations as staff_forms
from rmr.forms.nsos import NsoForm, PostForm, ReturnForm, SubmitForm
from rmr.models.evaluations import Analysis, NsoComment
from rmr.models.nsos import Nso, NsoUnit
from rmr.pages.analyses import CRITERIA, findings_blocks
from rmr.pages.lines import how_it_was_read, still_needed
from rmr.pages.nso_units import WITHDRAWING, can_be_withdrawn
from rmr.papers.nsos import nso_pdf
from rmr.services import evaluations, nsos, withdrawals
from rmr.services.nso_clock import outcome_rule

TEMPLATE = "study-results.xlsx"
DRAFTING = "A draft may be incomplete. Save what you have, and its page lists what is still needed to file it."
RESULTS_SHOWN = 12


def _still_lacking(nso: Nso) -> Blocks:
    if problems := nsos.draft_problems(nso, day_of(timezone.now())):
        yield from still_needed("filed", problems)
    else:
        yield Note("Parts I and II are complete. Have the PDF signed and notarized, then file the scan.", "good")


def _about_results(nso: Nso) -> Blocks:
    yield Text(f"{CRITERIA} These results replace any earlier ones. Enter no rows if the study found nothing.")
    yield Buttons([Link("Template for the file", f"{NSOS.href}{TEMPLATE}")])


def _about_determination(nso: Nso) -> Blocks:
    yield Text("The determination posts these results to Market Participants.")
    yield from findings_blocks(evaluations.current_findings(nso), RESULTS_SHOWN)


def _total_mw(nso: Nso) -> Decimal:
    return sum((unit.max_mw for unit in nso.units.all() if unit.max_mw), Decimal(0))


FORM_FIELDS = [*Nso.PART_I, *Nso.PART_II, *Nso.LIMITS, *Nso.OFFICER, *Nso.NOTARY]
COLUMNS = ["owner", "kind", "suspension_date", "received_on"]
SHOWN = (*COLUMNS, "site_name")

NSOS = Collection(
    Nso,
    "nsos",
    menu="RMR",
    about="Notifications of Suspension of Operations, for units that will be out for more than 180 days.",
    empty="No NSOs yet. A Resource Entity drafts one, or staff enter one that came on paper.",
    key=["site_name"],
    columns=[
        *COLUMNS,
        Attribute("max_mw", "Summer maximum (MW)", _total_mw),
    ],
    fields=["determined_on", "expected_return_on", "lead_time_waiver"],
    data=[
        *(name for name in FORM_FIELDS if name not in SHOWN),
        *("comments_close_at", "summary"),
        Attribute("units", parts=("id", *NsoUnit.PART_I, *NsoUnit.PART_III, "status")),
    ],
    search=["site_name", "county", "owner__name", "units__resource__code", "units__unit_name"],
    filters=["owner", "kind"],
    prefetch=["units__resource"],
    create=Action(nsos.draft_nso, NsoForm, DRAFTING, label="Draft an NSO"),
    actions=[
        Action(nsos.submit_nso, SubmitForm, _still_lacking),
        Action(nsos.edit_nso, NsoForm, DRAFTING),
        Action(
            evaluations.determine,
            staff_forms.DetermineForm,
            _about_determination,
            lambda nso: nso.analyses.exists() and not nso.takes_comments,
        ),
        Action(evaluations.enter_results, staff_forms.ResultsForm, _about_results),
        Action(
            evaluations.comment_on_nso,
            staff_forms.CommentForm,
            "Your comment is posted to every Market Participant at once, under your company's name.",
            lambda nso: nso.takes_comments,
            adds=True,
        ),
        Action(
            evaluations.announce_more_time,
            staff_forms.MoreTimeForm,
            "Drafts the Market Notice of day 30, for an analysis that is not finished.",
            lambda nso: nso.posted,
        ),
        Action(
            evaluations.shorten_comments,
            staff_forms.ShortenForm,
            "Drafts a Market Notice that gives the new time and your reason.",
            lambda nso: nso.takes_comments,
        ),
        Action(evaluations.report_progress, staff_forms.ProgressForm, "Drafts the Market Notice of day 14."),
        Action(nsos.post_document, PostForm, adds=True),
        Action(nsos.update_return, ReturnForm, when=lambda nso: nso.kind == "forced_outage"),
        Action(
            withdrawals.withdraw_nso,
            about=f"{WITHDRAWING} To withdraw one unit, go to its page.",
            when=lambda nso: all(map(can_be_withdrawn, nso.live_units)),
        ),
    ],
    papers=[nso_pdf],
)

COMMENTS = Collection(
    NsoComment,
    "nso-comments",
    about="What Market Participants said about an NSO.",
    key=["nso", "participant"],
    columns=["position", "text", Attribute("created_at", "Received")],
    search=["text"],
    filters=["nso", "position"],
    parent="nso",
)


@NSOS.list_view(TEMPLATE, "Template for study results", who=ERCOT)
def results_template(ask: Ask) -> Download:
    return Download(TEMPLATE, template(STUDY_RESULTS))


@NSOS.panel("Ready to file?", order=-3)
def readiness(nso: Nso, user: Viewer) -> Blocks:
    if nso.status == "draft":
        yield from _still_lacking(nso)


@NSOS.panel("Units", who=SIGNED_IN, order=-2)
def units(nso: Nso, user: Viewer) -> Blocks:
    listed, today = list(nso.units.select_related("resource")), day_of(timezone.now())
    if nso.received_on and nso.suspension_date and nso.status != "withdrawn":
        days = (nso.suspension_date - today).days
        figures = [("Suspension", nso.suspension_date, f"in {days} days" if days > 1 else "")]
        if nso.determined_on:
            needed = [unit for unit in listed if unit.needed and unit.status != "withdrawn"]
            mw = sum(unit.max_mw or 0 for unit in needed)
            figures.append(("Needed", f"{as_text(mw)} MW", f"{len(needed)} of {len(listed)} units"))
        else:
            figures.append(("Evaluation", f"Day {(today - nso.received_on).days}", f"received {nso.received_on}"))
        yield Figures(figures)
    if outcome_rule(nso).on(nso).filter(status="open", due_at__lt=timezone.now()).exists():
        yield Note("ERCOT is past its time to decide, so the owner may complain to the PUCT (3.14.1.2(8)).", "bad")
    rows = [
        [
            Link(unit.resource.code, href(unit)),
            unit.esi_id,
            unit.max_mw,
            unit.min_mw,
            status_of(unit) if nso.received_on else None,
        ]
        for unit in listed
    ]
    yield Table(["Unit", "ESI ID", "Summer maximum (MW)", "Summer minimum (MW)", "Status"], rows, empty="No units yet.")
    going_on = [unit for unit in listed if unit.status in ("needed", "recommended")]
    if going_on and (STAFF.could(user) or getattr(user, "participant_id", None) == nso.owner_id):
        yield Buttons([Link(f"Go on with {unit.resource}", href(unit)) for unit in going_on])


@NSOS.panel("Reliability analysis", who=SIGNED_IN, order=-1)
def analysis(nso: Nso, user: Viewer) -> Blocks:
    if nso.summary:
        yield Text(nso.summary)
    if versions := list(Analysis.objects.visible_to(user).filter(nso=nso)):
        yield from how_it_was_read(versions[0].file_notes)
        yield from findings_blocks(list(versions[0].findings.select_related("unit__resource")), RESULTS_SHOWN)
        earlier = [Link(day_of(each.created_at), href(each)) for each in versions[1:]]
        whole = Link("All the results", href(versions[0]))
        yield Facts([("Base case", versions[0].base_case), ("In full", whole), ("Superseded results", earlier)])
        if nso.takes_comments:
            yield Text("The determination follows once comments have closed.")
    elif nso.status == "evaluation" and STAFF.could(user):
        yield Text("No results yet. The determination follows them.")


@NSOS.panel("Comments", who=SIGNED_IN, order=1)
def comments(nso: Nso, user: Viewer) -> Blocks:
    if nso.comments_close_at:
        yield Text(f"Comments {'close' if nso.takes_comments else 'closed'} at {as_text(nso.comments_close_at)}.")
        rows = [
            [Link(each.participant.name, href(each)), day_of(each.created_at), each.get_position_display(), each.text]
            for each in nso.comments.select_related("participant")
        ]
        yield Table(["From", "Received", "Position", "Comment"], rows, empty="No comments.")


@NSOS.panel("The notification", who=SIGNED_IN, order=3)
def notification(nso: Nso, user: Viewer) -> Blocks:
    yield Facts.of(nso, *(name for name in (*Nso.PART_I, *Nso.PART_II, *Nso.LIMITS) if name not in SHOWN))
    if nso.received_on:
        yield Text(
            f"Signed on {nso.signed_on} by {nso.officer_name}, {nso.officer_title}. Sworn on {nso.sworn_on} before "
            f"{nso.notary_name}, a notary of {nso.notary_county} County, {nso.notary_state}."
        )
