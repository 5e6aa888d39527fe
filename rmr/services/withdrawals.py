"""Withdrawing an NSO or one of its units, and closing what was begun for them."""

from datetime import date

from agreements.models.agreements import BINDING
from agreements.services.agreements import cancel_agreement
from core.acts import Act
from core.audit import save_changes
from core.deadlines import lapse_all
from core.mail import notify
from core.workflow import transition
from protocols.refusals import Refused
from rmr.models.budgets import NEGOTIATED
from rmr.models.nsos import NEEDED, Nso, NsoUnit
from rmr.services import nso_clock as clock
from rmr.services.budget_updates import lapse_budget
from rmr.services.designations import BY_NSO, RELEASED
from rmr.services.needs import has_agreement
from rmr.services.nso_notices import announce, named


def obstacle(unit: NsoUnit, today: date) -> str:
    """Why it is too late to withdraw the unit, if it is."""
    suspended = unit.suspends_on and unit.suspends_on <= today
    if suspended and NsoUnit.objects.filter(RELEASED, pk=unit.pk, nso__kind__in=BY_NSO).exists():
        return f"{unit.resource} was suspended on {unit.suspends_on}. File a change of designation instead."
    if unit.status in NEEDED and has_agreement(unit):
        return f"{unit.resource} has an executed RMR agreement, so it cannot be withdrawn."
    return ""


def _release(unit: NsoUnit, act: Act) -> None:
    if why := obstacle(unit, act.today):
        raise Refused(why)
    cause = act.by_system.because(f"{unit} is withdrawn.")
    for budget in unit.budgets.filter(status="agreed"):
        if budget.agreement and budget.agreement.status not in BINDING:
            cancel_agreement(budget.agreement, cause)
    for budget in unit.budgets.filter(status__in=(*NEGOTIATED, "approved")):
        lapse_budget(budget, cause)
    lapse_all(unit, act)


@transition(Nso, "withdraw")
def withdraw_nso(nso: Nso, act: Act) -> None:
    for unit in nso.live_units:
        _release(unit, act)
        save_changes(unit, {"status": "withdrawn"}, act, "Withdrawn")
    lapse_all(nso, act)
    if nso.received_on:
        announce(nso, act, "NSO withdrawn", f"The NSO that {nso.owner} filed on {nso.received_on} is withdrawn.")
        notify(nso, None, f"{nso} has been withdrawn")


@transition(NsoUnit, "withdraw")
def withdraw_unit(unit: NsoUnit, act: Act) -> None:
    """The NSO goes on for its other units, and moves to the stage that they have reached."""
    nso = Nso.objects.get(pk=unit.nso_id)
    if not (stages := {each.status for each in nso.live_units.exclude(pk=unit.pk)}):
        raise Refused(f"{unit.resource} is the last unit of {nso}. Withdraw the NSO instead.")
    _release(unit, act)
    if nso.determined_on and not stages & {"needed", "recommended"}:
        stage = "not_needed" if stages == {"not_needed"} else "decided"
        save_changes(nso, {"status": stage}, act, f"{unit.resource} withdrawn")
        clock.outcome_rule(nso).meet(nso, act)
        if stage == "not_needed":
            clock.PROGRESS_NOTICE.lapse(nso, act)
    announce(
        nso, act, f"{unit.resource} withdrawn from an NSO", f"{named(unit)} will not suspend operation as notified."
    )
    notify(unit, None, f"{unit} has been withdrawn")
