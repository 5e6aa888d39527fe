"""Misconduct, breaches and Force Majeure."""

from agreements.forms import conduct as forms
from agreements.models.agreements import BINDING, Agreement
from agreements.models.breaches import Breach, ForceMajeure
from agreements.models.misconduct import UNDECIDED, Misconduct
from agreements.models.signatures import other_side
from agreements.pages.agreements import SHARED
from agreements.papers import letters
from agreements.services import breaches, misconduct
from core.access import STAFF, Viewer
from core.actions import Action
from core.acts import Act
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Figures, Note, Table, Text
from core.collections import Collection, href
from core.values import Link
from protocols.calendar import day_of

MOST_SHOWN = 12


def _what_follows(case: Misconduct) -> Blocks:
    so_far, limit = misconduct.unexcused_events(case.agreement), misconduct.events_to_default(case.agreement)
    total = so_far + case.events
    counted = f"Finding this unexcused takes the term's unexcused Misconduct Events from {so_far} to {total}."
    if not case.events:
        counted = f"These hours continue an event that another case counts. The term has {so_far} unexcused."
    if total >= limit:
        yield Note(f"{counted} With {limit} or more, {case.agreement.signer} is in automatic Default.", "bad")
    else:
        yield Text(f"{counted} A total of {limit} is an automatic Default.")
    charge = letters.misconduct_charge(case.agreement)
    yield Text(f"An unexcused Operating Day is charged {charge}, however many events it has.")


MISCONDUCT = Collection(
    Misconduct,
    "misconduct",
    menu="Agreements",
    about="Days on which a unit or MRA was shown as available but did not deliver. Staff decide whether it is excused.",
    empty="No cases. They are proposed from COPs, RUC hours and deployments, or staff open one.",
    key=["resource", "date"],
    columns=["agreement", "hours_ending", Attribute("events", called="event_count")],
    fields=["evidence", "response", "ground", "decision", "decided_at"],
    search=["resource__code", "agreement__number"],
    filters=["agreement", "date"],
    parent="agreement",
    create=Action(
        misconduct.open_case, forms.CaseForm, "The Participant is told, and may respond.", label="Open a case"
    ),
    actions=[
        Action(misconduct.respond, forms.ResponseForm),
        Action(misconduct.excuse, forms.ExcuseForm, "The Participant gets the decision as a letter."),
        Action(misconduct.find_unexcused, forms.DecisionForm, _what_follows),
        Action(misconduct.reverse_finding, forms.ExcuseForm, "The next run of that day drops the charge."),
        Action(misconduct.withdraw_case, about="For a case that rests on wrong data."),
    ],
    papers=[letters.misconduct_decision],
)


@MISCONDUCT.panel("What is at stake", order=-1)
def at_stake(case: Misconduct, user: Viewer) -> Blocks:
    return _what_follows(case) if case.status in UNDECIDED else ()


BREACHES = Collection(
    Breach,
    "breaches",
    menu="Agreements",
    about="Notices of breach with their cure periods, and Defaults.",
    empty="No breaches. A party gives notice of one from the agreement's page.",
    key=["kind", "occurred_on"],
    columns=["agreement", "side", "delivered_on"],
    fields=[
        *("description", "cure_begun_on", "cure_plan", "delay_cause", "cure_report"),
        *("default_on", "default_cause", "force_majeure", "closed_on"),
    ],
    search=["agreement__number", "agreement__title"],
    filters=["agreement", "kind"],
    parent="agreement",
    actions=[
        Action(breaches.begin_cure, forms.BeginForm),
        Action(breaches.report_cure, forms.CureForm),
        Action(
            breaches.give_notice_of_longer_cure,
            forms.LongerCureForm,
            when=lambda breach: not breaches.why_no_longer_cure(breach, Act(None)),
        ),
        Action(breaches.accept_cure),
        Action(breaches.record_as_cured),
        Action(breaches.reject_cure, about="If the cure period is over, the breach becomes a Default."),
        Action(
            breaches.declare_default,
            about="For a longer cure that is not pursued diligently. Other breaches default when their time runs out.",
            when=lambda breach: getattr(breaches.cure_deadline(breach), "status", "") != "open",
        ),
        Action(
            breaches.excuse_breach,
            forms.ExcuseBreachForm,
            "Payments and charges stay as they are.",
            when=lambda breach: breaches.excusing_claims(breach).exists(),
        ),
        Action(breaches.waive_default),
        Action(breaches.withdraw_breach),
    ],
    papers=[letters.default_notice, letters.breach_notice],
)


@BREACHES.panel("Cure", order=-1)
def cure(breach: Breach, user: Viewer) -> Blocks:
    figures: list[tuple[str, object, str]] = []
    if (deadline := breaches.cure_deadline(breach)) and deadline.status == "open":
        figures.append(("Cure by", day_of(deadline.due_at), f"Protocols {deadline.section}"))
    if breach.status not in ("withdrawn", "excused") and (count := breaches.recent_breaches(breach)):
        figures.append(("Breaches of its kind in 12 months", count, "The fourth is a Default, even if it is cured"))
    if figures:
        yield Figures(figures)


@BREACHES.panel("Remedy", who=other_side(""), order=-2)
def remedy(breach: Breach, user: Viewer) -> Blocks:
    if breach.status == "default" and breach.agreement.status == "executed":
        yield Text("A Default ends nothing by itself. You may terminate the agreement, or waive the Default.")
        yield Buttons([Link("Terminate for this Default", href(breach.agreement, "terminate/?ground=default"))])


FORCE_MAJEURE = Collection(
    ForceMajeure,
    "force-majeure",
    about="Claims of Force Majeure Events.",
    empty="No claims. A party makes one from the agreement's page.",
    key=["began_on"],
    columns=["agreement", "side", "ended_on"],
    fields=["aware_on", "noticed_on", "particulars", "obligations"],
    search=["agreement__number"],
    filters=["agreement"],
    parent="agreement",
    actions=[
        Action(breaches.accept_claim),
        Action(breaches.contest_claim),
        Action(breaches.concede_claim),
        Action(breaches.report_end, forms.EndForm, when=lambda claim: not claim.ended_on),
    ],
)

SHARED.actions += [
    Action(
        breaches.give_notice_of_breach,
        forms.BreachForm,
        "The cure period starts when the notice is delivered. Bankruptcy, abandonment without an approved substitute, "
        "and an RMR party's fourth breach of a kind in 12 months are a Default at once.",
    ),
    Action(
        breaches.claim_force_majeure,
        forms.ClaimForm,
        "Claim within 14 days of becoming aware. It can excuse a Default, but no payment or charge.",
    ),
]


@SHARED.panel("Default", order=-8)
def defaults(agreement: Agreement, user: Viewer) -> Blocks:
    if found := list(agreement.breaches.filter(status="default")):
        yield Note("A party is in Default, and the other may terminate.", "bad", found)


@SHARED.panel("Misconduct and breaches", order=20)
def conduct(agreement: Agreement, user: Viewer) -> Blocks:
    if agreement.status not in BINDING:
        return
    count, limit = misconduct.unexcused_events(agreement), misconduct.events_to_default(agreement)
    yield Text(f"Unexcused Misconduct Events in the term: {count}. A total of {limit} is an automatic Default.")
    tables = [
        Table.of(
            agreement.misconduct.select_related("resource")[:MOST_SHOWN], "hours_ending", "events", "status", link=True
        ),
        Table.of(agreement.breaches.all(), "side", "delivered_on", "status", link=True),
        Table.of(agreement.force_majeure.all(), "side", "ended_on", "status", link=True),
    ]
    yield from (table for table in tables if table.rows)
    links = []
    if STAFF.could(user):
        first, *others = agreement.resources()
        links.append(Link("Open a misconduct case", f"/misconduct/new/{'' if others else f'?resource={first.pk}'}"))
    if len(tables[0].rows) == MOST_SHOWN:
        links.append(Link("All misconduct cases", f"/misconduct/?agreement={agreement.pk}"))
    if links:
        yield Buttons(links)
