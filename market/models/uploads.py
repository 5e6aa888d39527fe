from django.db import models
from django.db.models import Q
from django.utils import timezone

from core.access import ERCOT, STAFF, SYSTEM, party, where
from core.models.base import Record, status_field
from core.models.files import StoredFile
from core.models.participants import Participant
from core.workflow import State, Transition, Workflow
from market import kinds
from protocols.calendar import day_of

SENDER = party("participant", "its sender")


def _senders_to_load() -> Q:
    forward = [name for name, kind in kinds.KINDS.items() if kind.forward]
    informative = [name for name, kind in kinds.KINDS.items() if kind.informative]
    return Q(table__in=forward, first_day__gte=day_of(timezone.now())) | Q(table__in=informative)


class Upload(Record):
    """One version of some data. The original file is kept, and `data` is the same as a Parquet table."""

    workflow = Workflow(
        {
            "reading": State("Reading", "active", "A worker is reading the file."),
            "checked": State("Checked", "waiting", "The file is sound. Nothing counts until it is loaded."),
            "loaded": State("Loaded", "good", "New runs use this data, except where a later upload replaces it."),
            "refused": State("Refused", "bad", "Nothing was loaded. Correct the file, or say what it means.", True),
            "discarded": State("Discarded", aside=True),
            "withdrawn": State("Withdrawn", "neutral", "New runs leave this data out. Old runs keep it.", True),
        },
        Transition("pass", ["reading", "refused"], "checked", SYSTEM, "Pass", "Read and checked"),
        Transition("refuse", ["reading", "refused"], "refused", SYSTEM, "Refuse", "Refused"),
        Transition(
            "load",
            ["checked"],
            "loaded",
            STAFF | SYSTEM | (SENDER & where(_senders_to_load)),
            "Load",
            "Loaded",
            waits=True,
        ),
        Transition(
            "reread", ["checked", "refused"], "reading", STAFF | SENDER, "Say what the file means", "Read again"
        ),
        Transition("discard", ["checked", "refused"], "discarded", STAFF | SENDER, "Discard", "Discarded"),
        Transition("withdraw", ["loaded"], "withdrawn", STAFF | SYSTEM, "Withdraw", "Withdrawn", needs_reason=True),
    )

    table = models.CharField("kind of data", max_length=40, choices=kinds.choices)
    name = models.CharField("file", max_length=255)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+", editable=False)
    options = models.JSONField("stated meaning", default=dict, blank=True)
    participant = models.ForeignKey(
        Participant, models.PROTECT, verbose_name="sent by", null=True, blank=True, related_name="uploads"
    )
    status = status_field(workflow)
    data = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+", editable=False)
    rows = models.BigIntegerField(null=True, editable=False)
    first_day = models.DateField(null=True, editable=False)
    last_day = models.DateField(null=True, editable=False)
    notes = models.JSONField("how it was read", default=list, editable=False)
    name_count = models.BigIntegerField("sites, Resources, QSEs or points", null=True, editable=False)
    missing_count = models.BigIntegerField("missing rows", null=True, editable=False)
    gaps = models.JSONField("first gaps", default=list, editable=False)
    headings = models.JSONField("the file's headings", default=list, editable=False)
    problems = models.JSONField(default=list, editable=False)
    loaded_at = models.DateTimeField("loaded", null=True, editable=False)
    layer = models.PositiveIntegerField("place in the order of loading", null=True, editable=False)
    imported = models.BooleanField(default=False, editable=False)

    readers = ERCOT | SENDER

    class Meta:
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["table", "layer"], name="upload_layers_in_order")]

    def __str__(self) -> str:
        return self.name

    @property
    def kind(self) -> kinds.DataKind:
        return kinds.KINDS[self.table]
