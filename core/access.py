"""The Access mechanism: `Who` says which users may see or do something, and nobody may by default.

A `Who` turns a user into a database filter, so one declaration guards lists, pages, the API, files, search and counts.
Combine them with `|` and `&`. There is no superuser.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.db.models import Model, Q, QuerySet

Viewer = Any
"""A `User`, Django's anonymous user, or None for the system itself."""

Verdict = bool | Q


@dataclass(frozen=True)
class Who:
    """`label` completes the sentence "Only … may do this". `possible` answers `could` without building the filter."""

    label: str
    verdict: Callable[[Viewer], Verdict]
    possible: Callable[[Viewer], bool] | None = None

    def __or__(self, other: "Who") -> "Who":
        def either(user: Viewer) -> Verdict:
            if (a := self.verdict(user)) is True or (b := other.verdict(user)) is True:
                return True
            return b if a is False else a if b is False else a | b

        return Who(f"{self.label} or {other.label}", either, lambda user: self.could(user) or other.could(user))

    def __and__(self, other: "Who") -> "Who":
        def both(user: Viewer) -> Verdict:
            if (a := self.verdict(user)) is False or (b := other.verdict(user)) is False:
                return False
            return b if a is True else a if b is True else a & b

        label = " ".join(filter(None, [self.label, other.label]))
        return Who(label, both, lambda user: self.could(user) and other.could(user))

    def filter(self, records: QuerySet[Any], user: Viewer) -> Any:
        verdict = self.verdict(user)
        if isinstance(verdict, bool):
            return records.all() if verdict else records.none()
        narrowed = records.filter(verdict)
        joins = (getattr(join, "join_field", None) for join in narrowed.query.alias_map.values())
        if not any(join and (join.one_to_many or join.many_to_many) for join in joins):
            return narrowed
        # A subquery, so that a path through a to-many relation cannot repeat a row.
        return records.filter(pk__in=records.model._base_manager.filter(verdict).values("pk"))

    def could(self, user: Viewer) -> bool:
        """Whether there can be any record for which this allows the user."""
        return self.possible(user) if self.possible else self.verdict(user) is not False

    def allows(self, user: Viewer, record: Model) -> bool:
        verdict = self.verdict(user)
        if isinstance(verdict, bool):
            return verdict
        return type(record)._base_manager.filter(verdict, pk=record.pk).exists()


def role_of(user: Viewer) -> str:
    """The user's role, or nothing for a visitor or a deactivated user."""
    return user.role if user is not None and user.is_active else ""


def _roles(label: str, *roles: str) -> Who:
    return Who(label, lambda user: role_of(user) in roles)


def _kind(label: str, kind: str) -> Who:
    return Who(label, lambda user: role_of(user) == "participant" and user.participant.kind == kind)


NOBODY = Who("nobody", lambda user: False)
SYSTEM = Who("the system", lambda user: user is None)
PUBLIC = Who("anyone", lambda user: True)
SIGNED_IN = _roles("a signed-in user", "admin", "staff", "auditor", "participant")
ADMIN = _roles("an admin", "admin")
STAFF = _roles("ERCOT staff", "admin", "staff")
AUDITOR = _roles("an auditor", "auditor")
ERCOT = _roles("ERCOT", "admin", "staff", "auditor")
"""For reading. It includes auditors, who change nothing, so actions use `STAFF`."""
PARTICIPANT = _roles("a Market Participant", "participant")
QSE = _kind("a QSE", "qse")
RESOURCE_ENTITY = _kind("a Resource Entity", "resource_entity")
TDSP = _kind("a TDSP", "tdsp")


_KINDS = {"qse": QSE, "owner": RESOURCE_ENTITY, "tdsp": TDSP}


def party(path: str, label: str = "") -> Who:
    """The users of the participant that `path` leads to, such as "qse" or "agreement__owner".

    A field's name says which kind of participant it holds, so other kinds are not offered pages that must stay empty.
    """
    last = path.rpartition("__")[2]
    kind = _KINDS.get(last, PARTICIPANT)
    name = label or f"its {last.upper() if last in ('qse', 'tdsp') else last.replace('_', ' ')}"
    return Who(name, lambda user: Q(**{path: user.participant_id}) if kind.could(user) else False)


def person(path: str, label: str) -> Who:
    """The one user that `path` leads to."""
    return Who(label, lambda user: Q(**{path: user.pk}) if role_of(user) else False)


def where(condition: Q | Callable[[], Q] | None = None, **lookups: Any) -> Who:
    """Anyone, for the records that match. Join it with `&`. Pass a function where the condition reads the clock."""
    return Who("", lambda user: condition() if callable(condition) else condition or Q(**lookups), lambda user: True)


def through(path: str, who: Callable[[], Who], model: Callable[[], type[Model]]) -> Who:
    """Whoever `who` allows on the record of `model` that the foreign key `path` leads to."""

    def verdict(user: Viewer) -> Verdict:
        inner = who().verdict(user)
        return inner if isinstance(inner, bool) else Q(**{f"{path}__in": model()._base_manager.filter(inner)})

    return Who("a party to it", verdict, lambda user: who().could(user))
