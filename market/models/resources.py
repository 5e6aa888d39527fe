from django.core.validators import RegexValidator
from django.db import models

from core.access import ERCOT, PUBLIC, STAFF, SYSTEM, party
from core.models.base import Record
from core.models.fields import NOT_NEGATIVE, NumberField
from core.models.participants import Participant
from core.workflow import ANY, SAME, Transition, Workflow


class Represented(Record):
    """A resource has its present QSE and owner. An agreement keeps its own, which outlast a later sale of the unit."""

    qse = models.ForeignKey(
        Participant, models.PROTECT, verbose_name="QSE", related_name="%(class)ss", limit_choices_to={"kind": "qse"}
    )
    owner = models.ForeignKey(
        Participant,
        models.PROTECT,
        verbose_name="Resource Entity",
        null=True,
        blank=True,
        related_name="owned_%(class)ss",
        limit_choices_to={"kind": "resource_entity"},
    )

    class Meta:
        abstract = True


class Resource(Represented):
    """Anything that can be under contract: a generating unit, or a load or an aggregation offered as an MRA."""

    class Kind(models.TextChoices):
        GENERATION_RESOURCE = "generation_resource", "Generation Resource"
        OTHER_GENERATION = "other_generation", "Other Generation"
        DEMAND_RESPONSE = "demand_response", "Demand Response"

    class Designation(models.TextChoices):
        OPERATIONAL = "operational", "Operational"
        RMR = "rmr", "RMR Unit"
        SEASONAL = "seasonal", "Seasonally mothballed"
        MOTHBALLED = "mothballed", "Mothballed"
        RETIRED = "retired", "Decommissioned and retired"

    code = models.CharField(max_length=64, unique=True, help_text="Its name in data files, such as BAYOU_5.")
    name = models.CharField(max_length=200, blank=True)
    kind = models.CharField(max_length=24, choices=Kind.choices)
    capacity_mw = NumberField("capacity (MW)", null=True, blank=True, validators=NOT_NEGATIVE)
    settlement_point = models.CharField("Settlement Point", max_length=64, blank=True)
    county = models.CharField(max_length=64, blank=True)
    designation = models.CharField(max_length=16, choices=Designation.choices, default=Designation.OPERATIONAL)
    designation_corrected_on = models.DateField(null=True, editable=False)
    """A designation that staff set by hand stands until a later filing or agreement takes effect."""
    imported = models.BooleanField(default=False, editable=False)

    readers = PUBLIC
    insiders = ERCOT | party("qse") | party("owner")
    workflow = Workflow({}, Transition("edit", ANY, SAME, STAFF | SYSTEM, "Edit", "Edited"))

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.code


class Site(Record):
    """A metered premise. An MRA's own list says how much of its capacity is there."""

    class Metering(models.TextChoices):
        ADVANCED = "advanced", "Advanced Meter"
        EPS = "eps", "ERCOT-Polled Settlement meter"
        IDR = "idr", "Other 15-minute interval recorder"

    code = models.CharField(
        "ESI ID or meter ID",
        max_length=64,
        unique=True,
        validators=[RegexValidator(r"(?i)\A[\d.]+E\+\d+\Z", "A spreadsheet has damaged this ID.", inverse_match=True)],
    )
    qse = models.ForeignKey(
        Participant,
        models.PROTECT,
        verbose_name="QSE",
        null=True,
        blank=True,
        related_name="represented_sites",
        limit_choices_to={"kind": "qse"},
    )
    tdsp = models.ForeignKey(
        Participant,
        models.PROTECT,
        verbose_name="TDSP",
        null=True,
        blank=True,
        related_name="served_sites",
        limit_choices_to={"kind": "tdsp"},
    )
    substation = models.CharField("station code", max_length=64, blank=True)
    zip_code = models.CharField("ZIP code", max_length=10, blank=True)
    metering = models.CharField(max_length=16, choices=Metering.choices, blank=True)
    resource_id = models.CharField("Resource ID", max_length=64, blank=True)
    interconnected_on = models.DateField("interconnection agreement date", null=True, blank=True)
    premise = models.CharField(max_length=64, blank=True, help_text="Sites that are physically together share this.")

    readers = ERCOT | party("qse") | party("tdsp")
    workflow = Workflow({}, Transition("edit", ANY, SAME, STAFF, "Edit", "Edited"))

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.code
