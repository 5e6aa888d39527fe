from django.db import models

from core.access import STAFF, SYSTEM
from core.models.base import Record, as_parent, status_field
from core.models.files import StoredFile
from core.workflow import State, Transition, Workflow
from market.models.uploads import Upload
from mra.models.agreements import Mra
from mra.models.events import Event
from protocols.baselines.methods import METHODS

METHOD_CHOICES = [(name, method.title) for name, method in METHODS.items()]


class Backtest(Record):
    """The methods ranked for one MRA, and the one that staff chose from that ranking."""

    workflow = Workflow(
        {
            "running": State("Running", "active", "A worker is trying each method on days without events."),
            "ranked": State("Ranked", "waiting", "Staff choose the method that best represents the MRA."),
            "chosen": State("Method chosen", "good", "Baselines of this MRA's events are computed by this method."),
            "superseded": State("Superseded", next="A later choice has taken its place.", aside=True),
            "failed": State("Failed", "bad", "Put the cause right, and start another backtest.", aside=True),
        },
        Transition("rank", ["running", "failed"], "ranked", SYSTEM, "Rank", "Methods ranked"),
        Transition("fail", ["running", "failed"], "failed", SYSTEM, "Fail", "Failed"),
        Transition("choose", ["ranked"], "chosen", STAFF, "Choose a method", "Method chosen", waits=True),
        Transition("supersede", ["ranked", "chosen"], "superseded", SYSTEM, "Supersede", "Superseded"),
    )

    mra = models.ForeignKey(Mra, models.PROTECT, verbose_name="MRA", related_name="backtests")
    last_day = models.DateField("readings through", blank=True, help_text="Blank: yesterday.")
    method = models.CharField(max_length=32, choices=METHOD_CHOICES, blank=True)
    sites_tried = models.PositiveIntegerField(null=True, editable=False)
    days = models.JSONField("days tried", default=list, editable=False)
    scores = models.JSONField(default=list, editable=False)
    problems = models.JSONField(default=list, editable=False)
    status = status_field(workflow)

    readers = as_parent("mra", "mra.Mra")

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(fields=["mra"], condition=models.Q(status="chosen"), name="one_baseline_method")
        ]

    def __str__(self) -> str:
        return f"{self.mra} backtest through {self.last_day}"


def chosen_method(mra: Mra) -> str:
    return mra.backtests.filter(status="chosen").values_list("method", flat=True).first() or ""


class EventBaseline(Record):
    """One computation of an event's baselines. `data` is the `baselines` table, and `working` has a row a site."""

    workflow = Workflow(
        {
            "computing": State("Computing", "active", "A worker is computing each site's baseline."),
            "held": State("Held", "waiting", "These count only if staff choose to use them.", True),
            "loaded": State("Loaded", "good", "The event is measured against these, unless later ones replace them."),
            "discarded": State("Discarded", next="These never counted.", aside=True),
            "failed": State("Failed", "bad", "Compute again with more data or another method, or upload them.", True),
        },
        Transition("finish", ["computing", "failed"], "loaded", SYSTEM, "Finish", "Computed"),
        Transition("fail", ["computing", "failed"], "failed", SYSTEM, "Fail", "Failed"),
        Transition(
            "load",
            ["held"],
            "loaded",
            STAFF,
            "Use these baselines",
            "Loaded",
            needs_reason=True,
            waits=True,
        ),
        Transition("discard", ["held"], "discarded", STAFF | SYSTEM, "Discard these baselines", "Discarded"),
    )

    event = models.ForeignKey(Event, models.PROTECT, related_name="baselines")
    method = models.CharField(max_length=32, choices=METHOD_CHOICES)
    data = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+", editable=False)
    working = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+", editable=False)
    upload = models.OneToOneField(
        Upload, models.PROTECT, verbose_name="loaded as", null=True, related_name="computed_by", editable=False
    )
    summary = models.JSONField(default=dict, editable=False)
    problems = models.JSONField(default=list, editable=False)
    status = status_field(workflow)

    readers = as_parent("event", "mra.Event")

    class Meta:
        verbose_name = "computed baseline"
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.get_method_display()} for {self.event}"
