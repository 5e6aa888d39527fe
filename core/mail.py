"""E-mail, sent by a worker once the transaction that asks for it commits."""

from collections.abc import Iterable
from email.utils import parseaddr
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage

from core.collections import COLLECTIONS, href
from core.jobs import Attempt, job
from core.models.participants import Participant
from core.models.users import User
from core.smtp import Undelivered


def address_of(record: Any) -> str:
    return settings.SITE_URL + (href(record) if type(record) in COLLECTIONS else "/")


def notify(record: Any, to: Participant | None, subject: str, text: str = "") -> None:
    """Tell a participant's users, or ERCOT staff when `to` is None, and link to the record.

    Mail is not a safe place for protected figures, so say what happened and let the page show the rest.
    """
    users = User.objects.filter(participant=to) if to else User.objects.filter(role__in=("staff", "admin"))
    addresses = [*users.filter(status="active").values_list("email", flat=True), *([to.email] if to else [])]
    why = f"You get this message because you act for {to or 'ERCOT'} in Mustrun."
    send(record, addresses, subject, f"{text or subject}\n\nOpen it in Mustrun: {address_of(record)}\n\n{why}")


def send(record: Any, addresses: Iterable[str], subject: str, text: str, *, unsubscribe: str = "") -> None:
    """Whoever may see the record's jobs could learn the addresses, so they are kept out of what jobs show.

    `unsubscribe` is an address that takes a one-click POST (RFC 8058). It is personal, so give one recipient with it.
    """
    if recipients := sorted(set(filter(None, addresses))):
        line = " ".join(subject.split())[:200]
        send_mail.enqueue(record, to=recipients, line=line, text=text, unsubscribe=unsubscribe)


@job("mail", "Send e-mail", queue="documents")
def send_mail(attempt: Attempt) -> None:
    """Blind copies, unless it is personal. If a worker dies in between, the repeat has the same Message-ID."""
    job, given = attempt.job, attempt.job.arguments
    domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2]
    headers = {"Message-ID": f"<{job.pk}.{job.created_at:%Y%m%d%H%M%S%f}@{domain}>", "Auto-Submitted": "auto-generated"}
    if unsubscribe := given.get("unsubscribe"):
        headers |= {"List-Unsubscribe": f"<{unsubscribe}>", "List-Unsubscribe-Post": "List-Unsubscribe=One-Click"}
    else:
        headers["To"] = "undisclosed-recipients:;"
    to, bcc = (given["to"], None) if unsubscribe else (None, given["to"])
    try:
        EmailMessage(given["line"], given["text"], to=to, bcc=bcc, headers=headers).send()
    except Undelivered as error:
        attempt.narrow(to=error.addresses)
        raise
