from copy import copy
from typing import Any

from core.access import ERCOT, PUBLIC, Viewer
from core.actions import Action
from core.acts import Act
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Facts, Heading, Note, Table, Text
from core.collections import COLLECTIONS, Ask, Collection, href
from core.values import Link, status_of
from market.forms.notices import CategoriesForm, FollowUpForm, NoticeForm, SubscribeForm
from market.models.notices import Notice
from market.models.subscriptions import Subscription
from market.papers.notices import notice_blocks, notice_pdf, notice_text
from market.services import notices, subscriptions

FEED = "/notices/feed.atom"


def _if_issued_now(notice: Notice) -> Notice:
    shown, now = copy(notice), Act(None)
    shown.number, shown.issued_at = notices.next_number(notice, now), now.at
    return shown


def _before_issue(notice: Notice) -> Blocks:
    count = len(subscriptions.recipients(notice))
    yield Note(
        f"Issuing makes this public and e-mails it to {count} subscriber{'' if count == 1 else 's'}. "
        "After that only a follow-up can correct it."
    )
    yield from notice_blocks(_if_issued_now(notice))


NOTICES = Collection(
    Notice,
    "notices",
    menu="Market",
    about="Announcements to the market, numbered in threads. Once issued, a notice is public and never changes.",
    empty="No notices yet. Filings, RFPs, agreements and invoices draft theirs, and an admin issues them.",
    key=["number", "title"],
    columns=["category", "issued_at"],
    open_data=["corrects", "audience", "days_affected", "body", "additional_information", "contact"],
    related=["corrects"],
    search=["number", "title", "body", "additional_information"],
    filters=["category", "issued_at"],
    public=True,
    create=Action(notices.write_notice, NoticeForm, "It starts a new thread.", label="Draft a notice"),
    actions=[
        Action(notices.issue_notice, about=_before_issue),
        Action(notices.edit_notice, NoticeForm),
        Action(notices.follow_up, FollowUpForm, "It takes the next number in this thread when it is issued."),
        Action(notices.discard_notice, about="A deadline that it would have met stays open."),
        Action(notices.restore_notice),
    ],
    papers=[notice_pdf],
)


@NOTICES.view("preview", "Preview", when=lambda notice: notice.status == "draft")
def preview(ask: Ask) -> Blocks:
    yield from _before_issue(ask.record)
    yield Heading("As an e-mail")
    yield Text(notice_text(_if_issued_now(ask.record)), fixed=True)


@NOTICES.list_view("follow", "Follow by e-mail or feed", who=PUBLIC)
def follow(ask: Ask) -> Blocks:
    yield Heading("Atom feed")
    yield Text("Give one of these addresses to a feed reader. None needs a sign-in.")
    feeds = [Link(label, f"{FEED}?category={value}") for value, label in Notice.Category.choices]
    yield Buttons([Link("All notices", FEED), *feeds])
    yield Heading("E-mail")
    if SUBSCRIPTIONS.create and SUBSCRIPTIONS.create.open_to(ask.user):
        yield Buttons([Link("Choose my categories", "/subscriptions/new/")])
    else:
        yield Text("Staff and Market Participants subscribe once signed in. An admin can add any other address.")


@NOTICES.panel("Notice", who=PUBLIC, order=-1)
def wording(notice: Notice, user: Viewer) -> Blocks:
    yield Text(notice.body)
    if notice.additional_information:
        yield Heading("Additional information")
        yield Text(notice.additional_information)
    yield Facts.of(notice, "corrects", "audience", "days_affected", "contact")


@NOTICES.panel("Corrected", who=PUBLIC, order=-3)
def corrected(notice: Notice, user: Viewer) -> Blocks:
    if later := list(Notice.objects.filter(corrects=notice, status="issued")):
        yield Note("A later notice corrects this one.", "waiting", later)


@NOTICES.panel("Deadline", order=-2)
def deadline_to_meet(notice: Notice, user: Viewer) -> Blocks:
    due = notice.deadline
    if due and due.status == "open" and due.readers.allows(user, due):
        yield Facts([("Issuing it meets", due), ("Due", due.due_at), ("Protocols", due.section)])


def _thread_table(found: list[Notice]) -> Table:
    rows: list[list[Any]] = [
        [each.number or status_of(each), Link(each.title, href(each)), each.issued_at] for each in found
    ]
    return Table(["Notice ID", "Short description", "Notice date"], rows)


@NOTICES.panel("Thread", who=PUBLIC)
def same_thread(notice: Notice, user: Viewer) -> Blocks:
    subject = notice.subject
    collection = COLLECTIONS.get(type(subject))
    if collection and (collection.public or user.is_authenticated) and subject.readers.allows(user, subject):
        yield Facts([(collection.singular, subject)])
    found = list(Notice.readers.filter(notices.thread(notice.topic), user))
    if any(each != notice for each in found):
        yield _thread_table(found)


def notices_about(record: Any, user: Viewer) -> Blocks:
    """The panel that every other kind of record gets."""
    if found := list(Notice.readers.filter(notices.thread(notices.topic_of(record)), user)):
        yield _thread_table(found)


SUBSCRIPTIONS = Collection(
    Subscription,
    "subscriptions",
    menu="Administration",
    about="Who gets Market Notices by e-mail. Users subscribe themselves, and admins add outside addresses.",
    empty="Nobody is subscribed yet.",
    columns=[Attribute("address", "E-mail", called="email"), Attribute("category_names", "Notices", page_only=True)],
    data=["user", Attribute("categories", holds=list[str])],
    search=["email", "user__name", "user__username", "user__email"],
    related=["user"],
    listed_for=ERCOT,
    create=Action(subscriptions.subscribe, SubscribeForm, "Get Market Notices by e-mail.", label="Subscribe"),
    actions=[
        Action(subscriptions.choose_categories, CategoriesForm),
        Action(subscriptions.unsubscribe),
        Action(subscriptions.resubscribe),
    ],
)
