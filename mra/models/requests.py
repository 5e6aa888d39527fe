from core.access import STAFF
from core.workflow import State, Transition, Workflow
from mra.models.events import ITS_QSE


def request_workflow(*, requested: str, approved: str) -> Workflow:
    """For what a QSE asks and staff decide. The arguments say what each of those stages means."""
    return Workflow(
        {
            "requested": State("Requested", "waiting", requested),
            "approved": State("Approved", "good", approved),
            "refused": State("Refused", "bad", aside=True),
            "revoked": State("Revoked", "bad", "It no longer counts in new runs and reports.", aside=True),
            "withdrawn": State("Withdrawn", aside=True),
        },
        Transition("approve", ["requested"], "approved", STAFF, "Approve", "Approved", waits=True),
        Transition("refuse", ["requested"], "refused", STAFF, "Refuse", "Refused", needs_reason=True),
        Transition("withdraw", ["requested"], "withdrawn", ITS_QSE, "Withdraw", "Withdrawn"),
        Transition("revoke", ["approved"], "revoked", STAFF, "Revoke", "Approval revoked", needs_reason=True),
    )
