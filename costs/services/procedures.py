"""Each approved version of the Mitigated Offer Cap procedure is posted for Market Participants (4.4.9.4.1(1)(g))."""

from datetime import date

from core.access import STAFF
from core.acts import Act
from core.audit import save
from core.deadlines import DeadlineRule, lapse_all
from core.documents import attach
from core.files import Received
from core.workflow import creates, transition
from costs.models.procedures import MitigationProcedure
from protocols.refusals import Problem, Refused

POSTING_DUE = DeadlineRule(
    "mitigation-procedure-posting", "4.4.9.4.1(1)(g)", "Post the Mitigated Offer Cap procedure", 1, "Business Days"
)


@creates(STAFF)
def record_procedure(act: Act, *, approved_on: date, **values: str) -> MitigationProcedure:
    if approved_on > act.today:
        raise Refused(Problem("Record this once it has happened.", "approved_on"))
    procedure = save(MitigationProcedure(approved_on=approved_on, **values), act, "Approval recorded")
    POSTING_DUE.start(procedure, act, approved_on)
    return procedure


@transition(MitigationProcedure, "post")
def post_procedure(procedure: MitigationProcedure, act: Act, *, document: Received) -> None:
    attach(procedure, act, document, "The procedure")
    procedure.posted_on = act.today
    POSTING_DUE.meet(procedure, act)


@transition(MitigationProcedure, "withdraw")
def withdraw_procedure(procedure: MitigationProcedure, act: Act) -> None:
    lapse_all(procedure, act)
