from django.db import models

from core.access import ERCOT, STAFF, party
from core.models.base import Record, status_field
from core.models.participants import Participant
from core.workflow import State, Transition, Workflow


class NoieAuthorization(Record):
    """A NOIE's written leave for another QSE to represent MRAs in its territory (3.14.4.1(2)(d))."""

    workflow = Workflow(
        {
            "on_file": State("On file", "good", "The QSE may offer sites in this NOIE's territory."),
            "revoked": State("Revoked", "bad", aside=True),
        },
        Transition("revoke", ["on_file"], "revoked", STAFF | party("noie"), "Revoke", "Revoked", needs_reason=True),
    )

    qse = models.ForeignKey(
        Participant,
        models.PROTECT,
        verbose_name="QSE",
        related_name="+",
        editable=False,
        limit_choices_to={"kind": "qse"},
    )
    noie = models.ForeignKey(
        Participant, models.PROTECT, verbose_name="NOIE", related_name="+", limit_choices_to={"noie": True}
    )
    signed_by = models.CharField(max_length=200, help_text="The name and title of someone who can bind the NOIE.")
    signed_on = models.DateField()
    expires_on = models.DateField("last day in force", null=True, blank=True)
    status = status_field(workflow)

    readers = ERCOT | party("qse") | party("noie")

    class Meta:
        verbose_name = "NOIE authorization"
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.noie.name} for {self.qse.name}"
