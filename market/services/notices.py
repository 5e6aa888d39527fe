"""Market Notices: drafted by a step or from scratch, numbered when issued, and corrected only by a follow-up."""

from string import ascii_uppercase
from typing import Any
from uuid import uuid4

from django.db.models import QuerySet

from core.access import STAFF
from core.acts import Act
from core.audit import save
from core.deadlines import meet_deadline
from core.models.deadlines import Deadline
from core.workflow import assign, creates, transition
from market.models.notices import Notice
from market.services.subscriptions import mail_notice, recipients


def topic_of(record: Any) -> str:
    return f"{record._meta.label_lower}:{record.pk}"


def thread(topic: str) -> QuerySet[Notice]:
    """Newest first."""
    return Notice.objects.filter(topic=topic).exclude(status="discarded")


def usual_contact() -> str:
    """That of the latest notice to give one, so that it is typed only when it changes."""
    return Notice.objects.filter(status="issued").exclude(contact="").values_list("contact", flat=True).first() or ""


def draft_notice(
    act: Act, record: Any, *, title: str, body: str, deadline: Deadline | None = None, **details: str
) -> Notice:
    """Draft the notice that a step calls for, in the thread of `record`. Issuing it meets `deadline`."""
    notice = Notice(title=title[:300], body=body, topic=topic_of(record), deadline=deadline, **details)
    notice.contact = notice.contact or usual_contact()
    notice.audience, notice.days_affected = notice.audience[:200], notice.days_affected[:200]
    return save(notice, act.by_system, "Drafted")


@creates(STAFF)
def write_notice(act: Act, **values: Any) -> Notice:
    """Draft a notice that starts a thread of its own."""
    return save(Notice(topic=uuid4().hex, **values), act, "Drafted")


@transition(Notice, "follow-up")
def follow_up(notice: Notice, act: Act, *, correction: bool = False, **values: Any) -> Notice:
    return save(Notice(topic=notice.topic, corrects=notice if correction else None, **values), act, "Drafted")


@transition(Notice, "edit")
def edit_notice(notice: Notice, act: Act, **values: Any) -> None:
    assign(notice, values)


@transition(Notice, "discard")
def discard_notice(notice: Notice, act: Act) -> None:
    """A deadline that it would have met stays open: restore the draft, or waive the deadline."""


@transition(Notice, "restore")
def restore_notice(notice: Notice, act: Act) -> None:
    """It is a draft again."""


def _letters(place: int) -> str:
    """A for 0, Z for 25, then AA."""
    return (_letters(place // 26 - 1) if place >= 26 else "") + ascii_uppercase[place % 26]


def next_number(notice: Notice, act: Act) -> str:
    """The ID that it gets if issued now. M-C031324-06 is the sixth in the third thread begun on 13 March 2024."""
    numbered = Notice.objects.exclude(number="")
    if earlier := list(numbered.filter(topic=notice.topic).values_list("number", flat=True)):
        return f"{earlier[0].rpartition('-')[0]}-{len(earlier) + 1:02}"
    first = f"{act.today:%m%d%y}-01"
    return f"M-{_letters(numbered.filter(number__endswith=first).count())}{first}"


@transition(Notice, "issue")
def issue_notice(notice: Notice, act: Act) -> None:
    notice.number, notice.issued_at = next_number(notice, act), act.at
    if notice.deadline:
        meet_deadline(notice.deadline, act)
    if recipients(notice):
        mail_notice.enqueue(notice)
