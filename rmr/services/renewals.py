"""A deadline is owed again when the filing that met it is withdrawn or returned."""

from datetime import date

from django.db.models import Model, QuerySet

from core.acts import Act
from core.deadlines import DeadlineRule
from core.models.deadlines import Deadline
from core.models.participants import Participant


def raised_for(rule: DeadlineRule, subject: Model, key: str) -> QuerySet[Deadline]:
    """The first deadline of that key, and its renewals."""
    return rule.on(subject).filter(key__startswith=key)


def owe(rule: DeadlineRule, subject: Model, act: Act, start: date, party: Participant, key: str = "") -> Deadline:
    """Raise the deadline, unless it is open or waived. The caller has found that the duty is not done."""
    raised = raised_for(rule, subject, key)
    if standing := raised.filter(status__in=("open", "waived")).first():
        return standing
    again = f"filing {count + 1}" if (count := raised.count()) else ""
    return rule.start(subject, act.by_system, start, party=party, key=", ".join(filter(None, [key, again])))
