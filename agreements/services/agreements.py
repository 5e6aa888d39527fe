"""Starting an agreement, and keeping its monthly terms."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from typing import Any, TypeVar

from agreements.keepers import keeper_of
from agreements.models.agreements import BINDING, Agreement, covering
from agreements.services.hooks import cancelled, executed, followed_by
from core.acts import Act
from core.audit import delete, save, save_changes
from core.deadlines import lapse_all
from core.documents import attach
from core.files import Received
from core.mail import notify
from core.workflow import assign, transition
from market.models.resources import Resource
from market.services.resources import ON_EDITED
from protocols.calendar import month_end
from protocols.refusals import Problem, Refused, refuse_if_any

A = TypeVar("A", bound=Agreement)
LONGEST_TERM_YEARS = 10


def require_plausible_term(start_date: date, stop_date: date) -> None:
    """Our own limit. It catches a mistyped year before months and deadlines are made for it."""
    if (stop_date - start_date).days > 366 * LONGEST_TERM_YEARS:
        raise Refused(Problem(f"A term lasts at most {LONGEST_TERM_YEARS} years. Check the years.", "stop_date"))


def _other_services(agreement: Agreement) -> Iterator[Problem]:
    """A month's run knows a resource as an RMR Unit or as an MRA, never as both."""
    for resource in agreement.resources():
        first, last = keeper_of(agreement).days(agreement, resource)
        for other in covering(resource).filter(status__in=BINDING).exclude(service=agreement.service):
            start, stop = keeper_of(other).days(other, resource)
            if start <= min(stop, month_end(last)) and first.replace(day=1) <= stop:
                yield Problem(f"{resource} is under {other} in one of these months. A month has only one agreement.")


def problems_of(agreement: Agreement) -> list[Problem]:
    """What would keep it from being settled."""
    return [*agreement.term_problems(), *_other_services(agreement)]


def new_agreement(model: type[A], act: Act, **values: Any) -> A:
    """A draft with the next number, such as RMR-2026-01. The caller has checked access."""
    require_plausible_term(values["start_date"], values["stop_date"])
    prefix = f"{model.SERVICE.upper()}-{values['start_date'].year}-"
    number = f"{prefix}{Agreement.objects.filter(number__startswith=prefix).count() + 1:02}"
    return save(model(service=model.SERVICE, number=number, **values), act, "Drafted")


@transition(Agreement, "edit")
def edit_agreement(agreement: Agreement, act: Act, **values: Any) -> None:
    """The Board approved a term of some length, so a longer one goes back to it."""
    length = agreement.stop_date - agreement.start_date
    assign(agreement, values)
    require_plausible_term(agreement.start_date, agreement.stop_date)
    if agreement.stop_date - agreement.start_date > length:
        agreement.board_approved_on, agreement.board_resolution = None, ""


@followed_by(executed)
@transition(Agreement, "confirm")
def confirm_agreement(agreement: Agreement, act: Act, *, attachment: Received | None = None) -> None:
    refuse_if_any(problems_of(agreement))
    if attachment:
        attach(agreement, act, attachment, "Signed copy")


@followed_by(cancelled)
@transition(Agreement, "cancel")
def cancel_agreement(agreement: Agreement, act: Act) -> None:
    """It never took effect, so nothing is settled."""
    lapse_all(agreement, act)
    if agreement.status in ("signing", "held"):
        text = "It will not take effect, and any signature on it is void. The reason is in its history."
        notify(agreement, agreement.signer, f"{agreement} is cancelled", text)


def _keep_parties(resource: Resource, changed: Collection[str], act: Act) -> None:
    """An agreement names who signs and who is paid, so editing its resource must not leave the two at odds."""
    for agreement in covering(resource).exclude(status__in=("ended", "cancelled")):
        if keeper_of(agreement).days(agreement, resource)[1] < act.today:
            continue
        if "kind" in changed:
            raise Refused(Problem(f"{resource} is under {agreement}, which depends on its kind.", "kind"))
        for role in ("qse", "owner"):
            named = getattr(agreement, role)
            if role not in changed or named in (None, getattr(resource, role)):
                continue
            if agreement.status == "draft" and named != agreement.signer:
                save_changes(agreement, {role: getattr(resource, role)}, act, "Edited with its resource")
            else:
                unsigned = "Cancel that agreement" if named == agreement.signer else "Return that agreement to draft"
                remedy = "Assign that agreement" if agreement.status in BINDING else f"{unsigned} first"
                raise Refused(Problem(f"{resource} is under {agreement}, which names {named}. {remedy}.", role))


ON_EDITED.append(_keep_parties)


def set_months(terms: Any, rows: Sequence[Mapping[str, Any]], act: Act) -> None:
    """Make `terms`, the related manager of a unit's or an MRA's months, hold exactly these rows."""
    counts = Counter(row["month"] for row in rows)
    refuse_if_any(Problem(f"{month:%B %Y} is listed twice.", "months") for month, n in counts.items() if n > 1)
    present = {each.month: each for each in terms.all()}
    for row in rows:
        month = present.pop(row["month"], None) or terms.model(**{terms.field.name: terms.instance})
        save_changes(month, row, act, "Terms set")
    for month in present.values():
        delete(month, act, "Terms removed")
