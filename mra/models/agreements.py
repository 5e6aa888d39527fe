from collections.abc import Iterable, Sequence
from datetime import date

import polars as pl
from django.db import models

from agreements.models.agreements import BINDING, Agreement, binding_between
from core.access import STAFF, SYSTEM, where
from core.blocks import Blocks
from core.files import scan
from core.models.base import Record, as_parent
from core.models.files import StoredFile
from core.workflow import ANY, SAME, Transition, Workflow
from formats import frames
from market.models.resources import Resource
from mra.models.terms import MonthTerms, MraTerms
from protocols.calendar import Hour, month_end
from protocols.mra.contracted_hours import contracted_hours
from protocols.mra.site_lists import SITE_LIST
from protocols.refusals import Problem


class MraAgreement(Agreement):
    """One QSE's agreement, with each of its MRAs."""

    SERVICE = "mra"

    workflow = Agreement.workflow.plus(
        Transition("add-mra", ["draft"], SAME, STAFF | SYSTEM, "Add an MRA", "MRA added")
    )

    class Meta:
        proxy = True
        verbose_name = "MRA agreement"

    def resources(self) -> Sequence[Resource]:
        return [mra.resource for mra in self.mras.select_related("resource")]

    def terms_blocks(self, protected: bool) -> Blocks:
        from mra.papers.agreements import agreement_terms

        return agreement_terms(self, protected)

    def notice_terms(self) -> list[str]:
        from mra.papers.agreements import notice_sentences

        return notice_sentences(self)

    def term_problems(self) -> list[Problem]:
        mras = list(self.mras.all())
        problems = [problem for mra in mras for problem in mra.term_problems()]
        if not self.qse.qualified:
            problems.append(Problem(f"{self.qse} is not a qualified QSE.", section="3.14.4.1(2)(a)"))
        return problems if mras else [*problems, Problem("Add its first MRA.")]


class Mra(MraTerms):
    """One MRA under an agreement. `site_file` is its site list as Parquet, since it may run to 50,000 rows."""

    agreement = models.ForeignKey(Agreement, models.PROTECT, related_name="mras")
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="mras")
    start_date = models.DateField("Start Date")
    stop_date = models.DateField("Stop Date")
    colocated_with = models.ForeignKey(
        "self", models.PROTECT, verbose_name="co-located with", null=True, blank=True, related_name="+"
    )
    offer = models.ForeignKey("mra.Offer", models.PROTECT, null=True, related_name="mras", editable=False)
    ready_on = models.DateField("available for qualification testing since", null=True, blank=True)
    site_file = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+", editable=False)
    site_count = models.PositiveIntegerField("sites", default=0)

    insiders = as_parent("agreement", "agreements.Agreement")
    readers = insiders | where(agreement__status__in=BINDING)
    workflow = Workflow(
        {},
        Transition(
            "record-readiness", ANY, SAME, STAFF, "Record readiness for testing", "Available for qualification testing"
        ),
        Transition(
            "correct-terms", ANY, SAME, STAFF | SYSTEM, "Correct the terms", "Terms corrected", needs_reason=True
        ),
        Transition(
            "replace-sites", ANY, SAME, STAFF | SYSTEM, "Replace the site list", "Site list replaced", needs_reason=True
        ),
    )

    class Meta:
        verbose_name = "MRA"
        ordering = ["-start_date", "resource__code"]
        constraints = [models.UniqueConstraint(fields=["agreement", "resource"], name="mra_once_in_agreement")]

    def __str__(self) -> str:
        return self.resource.code

    @property
    def kind(self) -> str:
        return self.resource.kind

    @property
    def last_day(self) -> date:
        """Ending the agreement ends all its MRAs."""
        return min(self.stop_date, self.agreement.stop_date)

    def parts(self) -> Iterable[Record]:
        return self.months.all()

    def sites(self) -> pl.DataFrame:
        """The `site_list` table."""
        return scan(self.site_file_id).collect() if self.site_file_id else frames.empty(SITE_LIST)

    def term_problems(self) -> list[Problem]:
        """A month of the term without terms is no Contracted Month."""
        problems, agreement = [], self.agreement
        if not agreement.start_date <= self.start_date <= self.last_day:
            problems.append(
                Problem(f"The dates of {self} must be in order, within the agreement's term.", "start_date")
            )
        if not any(month.hours() for month in self.months.all()):
            problems.append(Problem(f"{self} has no Contracted Hours in its term.", "months"))
        if self.kind != Resource.Kind.GENERATION_RESOURCE and not self.site_count:
            problems.append(Problem(f"{self} needs its sites.", "sites"))
        if self.kind == Resource.Kind.OTHER_GENERATION and not self.settlement_point:
            problems.append(Problem(f"{self} needs a Settlement Point to price its energy.", "settlement_point"))
        if self.kind == Resource.Kind.DEMAND_RESPONSE and self.storage_mwh:
            problems.append(Problem(f"{self} is Demand Response, which is not paid as a battery.", "storage_mwh"))
        others = in_term_between(self.start_date.replace(day=1), month_end(self.last_day))
        for other in others.filter(resource=self.resource).exclude(pk=self.pk):
            problems.append(Problem(f"{self} is under {other.agreement} in one of these months. Amend that instead."))
        return problems


def in_term_between(first_day: date, last_day: date) -> models.QuerySet[Mra]:
    """The MRAs under an executed agreement on any of those days."""
    found = Mra.objects.filter(binding_between(first_day, last_day, "agreement"))
    return found.filter(start_date__lte=last_day, stop_date__gte=first_day).select_related("agreement__qse", "resource")


class MraMonth(MonthTerms):
    """The terms of one MRA Contracted Month."""

    mra = models.ForeignKey(Mra, models.PROTECT, related_name="months")
    squaring_waived = models.BooleanField(default=False)

    readers = as_parent("mra", "mra.Mra")

    class Meta:
        ordering = ["month"]
        constraints = [models.UniqueConstraint(fields=["mra", "month"], name="mra_month_once")]

    def hours(self) -> list[Hour]:
        return contracted_hours(self.hours_ending, self.days, self.month, self.mra.start_date, self.mra.last_day)
