from core.actions import Action
from core.collections import Collection
from costs.forms.procedures import PostingForm, ProcedureForm
from costs.models.procedures import MitigationProcedure
from costs.services.procedures import post_procedure, record_procedure, withdraw_procedure

PROCEDURES = Collection(
    MitigationProcedure,
    "mitigation-procedures",
    menu="Costs",
    about="How ERCOT develops Mitigated Offer Caps. Each version is posted within one Business Day of its approval.",
    empty="None is posted yet. Staff record a TAC subcommittee's approval, and then post the procedure.",
    key=["approved_on"],
    columns=["approved_by", "posted_on"],
    fields=["summary"],
    search=["approved_by", "summary"],
    create=Action(record_procedure, ProcedureForm, label="Record an approval"),
    actions=[Action(post_procedure, PostingForm), Action(withdraw_procedure)],
)
