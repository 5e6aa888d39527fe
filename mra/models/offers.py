from datetime import date
from typing import TypedDict

import polars as pl
from django.core.serializers.json import DjangoJSONEncoder
from django.core.validators import RegexValidator
from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from core.access import ERCOT, STAFF, SYSTEM, party, where
from core.files import scan
from core.models.base import as_parent, status_field
from core.models.fields import random_id
from core.models.files import StoredFile
from core.models.participants import Participant
from core.workflow import SAME, State, Transition, Workflow
from formats import frames
from market.models.resources import Resource, Site
from mra.models.rfps import Rfp
from mra.models.terms import MRA_TERMS, MonthTerms, MraTerms
from protocols.calendar import Hour, month_end
from protocols.mra.contracted_hours import contracted_hours
from protocols.procurement.offer_tables import OFFER_SITES

OFFERER = party("qse")
LIVE = ("submitted", "unconfirmed")


class Answer(TypedDict):
    question: str
    answer: str | None


def unsealed() -> Q:
    """The seal. An offer opens only if it stood submitted when the deadline of an uncancelled RFP passed."""
    stood = Q(status__in=("submitted", "set_aside", "awarded", "declined"))
    reached = Q(rfp__cancelled_at__isnull=True) | Q(rfp__cancelled_at__gte=F("rfp__offers_due_at"))
    return stood & reached & Q(rfp__offers_due_at__lte=timezone.now())


class Offer(MraTerms):
    """One MRA offered into an RFP (3.14.4.1(16)).

    While sealed it must leave no trace outside itself and its months: no job, document, deadline or mail, since their
    ids run in sequence, and no Resource or Site. Its history shows no values, which would be those of earlier drafts.
    """

    workflow = Workflow(
        {
            "draft": State("Draft", "waiting", "Submit it before the deadline. ERCOT never sees a draft."),
            "submitted": State(
                "Submitted", "active", "It is sealed and can be revised until the deadline. Then ERCOT weighs it."
            ),
            "awarded": State("Awarded", "good", "It is paid as offered, under the QSE's agreement."),
            "unconfirmed": State(
                "To confirm", "bad", "The RFP was amended. Unless confirmed by the deadline, it lapses.", aside=True
            ),
            "withdrawn": State("Withdrawn", next="ERCOT never sees it.", aside=True),
            "set_aside": State("Set aside", "bad", "ERCOT found it ineligible, and does not weigh it.", aside=True),
            "declined": State("Not awarded", aside=True),
        },
        Transition("submit", ["draft"], "submitted", OFFERER, "Submit", "Submitted", waits=True),
        Transition("confirm", ["unconfirmed"], "submitted", OFFERER, "Confirm", "Confirmed", waits=True),
        Transition("edit", ["draft", "withdrawn"], "draft", OFFERER, "Edit", "Edited"),
        Transition("revise", LIVE, "submitted", OFFERER, "Revise", "Revised and submitted"),
        Transition("withdraw", ["draft", *LIVE], "withdrawn", OFFERER, "Withdraw", "Withdrawn"),
        Transition("unconfirm", ["submitted"], "unconfirmed", SYSTEM, "Unconfirm", "Sent back: the RFP was amended"),
        Transition(
            "approve-capital",
            ["submitted"],
            SAME,
            STAFF & where(unsealed),
            "Approve the capital budget",
            "Capital budget approved",
            waits=True,
        ),
        Transition("set-aside", ["submitted"], "set_aside", STAFF & where(unsealed), "Set aside", "Set aside", True),
        Transition("reinstate", ["set_aside"], "submitted", STAFF & where(unsealed), "Reinstate", "Reinstated", True),
        Transition("award", ["submitted"], "awarded", SYSTEM, "Award", "Awarded"),
        Transition("decline", ["submitted"], "declined", SYSTEM, "Decline", "Not awarded"),
        Transition("reopen", ["awarded", "declined"], "submitted", SYSTEM, "Reopen", "Back in evaluation"),
    )

    id = models.BigIntegerField(primary_key=True, default=random_id, editable=False)
    rfp = models.ForeignKey(Rfp, models.PROTECT, verbose_name="RFP", related_name="offers")
    qse = models.ForeignKey(
        Participant,
        models.PROTECT,
        verbose_name="QSE",
        related_name="+",
        editable=False,
        limit_choices_to={"kind": "qse"},
    )
    code = models.CharField(
        "Resource code",
        max_length=40,
        validators=[RegexValidator(r"\A[A-Za-z][\w.-]*\Z", "Use letters, digits and _ . -, starting with a letter.")],
        help_text="The code of the registered Resource, or one for the new MRA, such as ELM_STORES.",
    )
    kind = models.CharField(max_length=24, choices=Resource.Kind.choices)
    addition = models.BooleanField("capacity added to an existing Resource", default=False)
    combined_cycle = models.BooleanField("Combined Cycle Train", default=False)
    configuration = models.CharField(max_length=100, blank=True, help_text="The train's one configuration.")
    metering = models.CharField(
        max_length=16, choices=Site.Metering.choices, blank=True, help_text="For every site that states none."
    )
    testing_on = models.DateField(
        "available for testing from",
        null=True,
        blank=True,
        help_text="Needed to submit: 10 days before service, or 45 with other recorders.",
    )
    temporal_constraints = models.TextField(
        blank=True,
        help_text="Needed to submit: limits on notice, run time, starts and rest. If there are none, say so.",
    )
    weather_sensitive = models.BooleanField(  # type: ignore[assignment]
        "Weather-Sensitive", null=True, blank=True, help_text="Demand Response must say yes or no."
    )
    colocated_with = models.ForeignKey(
        "self",
        models.PROTECT,
        verbose_name="co-located with",
        null=True,
        blank=True,
        related_name="colocated",
        help_text="For Demand Response: your Other Generation offer at the same premises.",
    )
    conditional = models.BooleanField("only together with that offer", default=False)
    outside_study = models.BooleanField(
        "not in the RMR study",
        default=False,
        help_text="Neither the study nor its load forecast counted this capacity.",
    )
    exclusive = models.BooleanField(
        "no other service in Contracted Hours",
        default=False,
        help_text="No DAM Offer, Ancillary Service, ERS responsibility or TDSP standard offer program.",
    )
    takes_instructions = models.BooleanField("the QSE can receive VDI and XML instructions", default=False)
    answers = models.JSONField(default=dict, editable=False)
    capital_items = models.JSONField(default=list, encoder=DjangoJSONEncoder, editable=False)
    capital_approved = models.BooleanField("capital budget approved", default=False, editable=False)
    site_file = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+", editable=False)
    site_count = models.PositiveIntegerField("sites", default=0, editable=False)
    attachment = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+", editable=False)
    attachment_name = models.CharField(max_length=255, blank=True, editable=False)
    receipt = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+", editable=False)
    submitted_at = models.DateTimeField("received", null=True, editable=False)
    status = status_field(workflow)

    readers = OFFERER | (ERCOT & where(unsealed))
    shows_changes = False

    ATTESTATIONS = ("outside_study", "exclusive", "takes_instructions")
    STATED = (
        *("code", "kind", "addition", "combined_cycle", "configuration", "metering", "testing_on"),
        *("temporal_constraints", *MRA_TERMS, "colocated_with", "conditional", *ATTESTATIONS),
    )
    """What a QSE states once for the whole offer."""

    class Meta:
        ordering = ["-rfp_id", "qse__code", "code", "id"]

    def __str__(self) -> str:
        return f"{self.code} ({self.qse.code})"

    def sites(self) -> pl.DataFrame:
        """The `offer_sites` table, with the offer's metering for each site that states none."""
        listed = scan(self.site_file_id).collect() if self.site_file_id else frames.empty(OFFER_SITES)
        return listed.with_columns(pl.col("metering").fill_null(self.metering)) if self.metering else listed

    def answered(self) -> list[Answer]:
        """The RFP's questions as they now stand."""
        return [{"question": question, "answer": self.answers.get(question)} for question in self.rfp.asked]

    def term(self) -> tuple[date, date]:
        """The first and last day offered. Those of the RFP while there are no months."""
        offered, rfp = [each.month for each in self.months.all()] or [self.rfp.start_date, self.rfp.stop_date], self.rfp
        return max(min(offered), rfp.start_date), min(month_end(max(offered)), rfp.stop_date)


class OfferMonth(MonthTerms):
    offer = models.ForeignKey(Offer, models.PROTECT, related_name="months")

    readers = as_parent("offer", "mra.Offer")
    shows_changes = False

    class Meta:
        ordering = ["month"]
        constraints = [models.UniqueConstraint(fields=["offer", "month"], name="offer_month_once")]

    def hours(self) -> list[Hour]:
        rfp = self.offer.rfp
        return contracted_hours(self.hours_ending, self.days, self.month, rfp.start_date, rfp.stop_date)


def sites_in(sites: pl.DataFrame, month: date) -> pl.DataFrame:
    """Each site once: by its row for that month, or else by its row without a month."""
    if sites["month"].null_count() == sites.height:
        return sites
    own = sites.filter(pl.col("month") == month)
    return pl.concat([own, sites.filter(pl.col("month").is_null()).join(own, on="site", how="anti")])
