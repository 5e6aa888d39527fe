"""What every business record has: a version, a history, and readers."""

from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Self, TypeVar

from django.apps import apps
from django.db import models
from django.db.models import Q
from django.utils import timezone
from simple_history.models import HistoricalRecords

from core.access import NOBODY, SIGNED_IN, Verdict, Viewer, Who, through
from core.workflow import Workflow

M = TypeVar("M", bound=models.Model)


class GuardedQuerySet(models.QuerySet[M]):
    def visible_to(self, user: Viewer) -> Self:
        return self.model.readers.filter(self, user)  # type: ignore[attr-defined]


class GuardedManager(models.Manager[M]):
    def get_queryset(self) -> GuardedQuerySet[M]:
        return GuardedQuerySet(self.model, using=self._db)

    def visible_to(self, user: Viewer) -> GuardedQuerySet[M]:
        return self.get_queryset().visible_to(user)


class Guarded(models.Model):
    """`readers` may know that a row exists. Where fewer may see all of it, those are its `insiders`."""

    readers: ClassVar[Who] = NOBODY
    insiders: ClassVar[Who | None] = None
    workflow: ClassVar[Workflow] = Workflow({})
    can_be_subject: ClassVar[bool] = True
    """False where `readers` is itself taken from a subject."""

    objects: ClassVar[GuardedManager[Self]] = GuardedManager()

    class Meta:
        abstract = True

    @classmethod
    def inside(cls) -> Who:
        return cls.readers & cls.insiders if cls.insiders else cls.readers


class Record(Guarded):
    """A business record. Store it with `core.audit.save`, which raises `version` so that a stale edit is noticed."""

    version = models.PositiveIntegerField(default=0, editable=False)
    created_at = models.DateTimeField("created", default=timezone.now, editable=False)
    updated_at = models.DateTimeField("last changed", default=timezone.now, editable=False)

    history = HistoricalRecords(inherit=True, history_change_reason_field=models.TextField(null=True))

    class Meta:
        abstract = True

    shows_changes: ClassVar[bool] = True
    """False where earlier values must stay hidden from some insiders, as the drafts of an offer do."""

    def parts(self) -> Iterable["Record"]:
        """Rows without a page of their own, such as monthly terms. Their changes show in this record's history."""
        return ()


def status_field(workflow: Workflow) -> "models.CharField[str, str]":
    first = next(iter(workflow.states))
    return models.CharField("status", max_length=32, choices=workflow.choices, default=first, db_index=True)


def as_parent(path: str, model: str) -> Who:
    """For a record's parts: the insiders of the record ("app.Model") that the foreign key `path` leads to."""
    return through(path, lambda: apps.get_model(model).inside(), lambda: apps.get_model(model))


def _subject_verdict(user: Viewer, wanted: Callable[[Any], bool]) -> Verdict:
    whole, verdict = [], Q()
    for model in apps.get_models():
        if issubclass(model, Guarded) and wanted(model):
            inner, label = model.inside().verdict(user), model._meta.label_lower
            if inner is True:
                whole.append(label)
            elif inner:
                verdict |= Q(subject_type=label, subject_id__in=model._base_manager.filter(inner).values("pk"))
    return verdict | Q(subject_type__in=whole) if whole else verdict or False


class _AsSubject(Who):
    """A filter over every kind of record is slow to build, so this leaves out the kinds that no row is about."""

    def _among(self, kinds: Iterable[str]) -> Who:
        def wanted(model: Any) -> bool:
            return model.can_be_subject and model._meta.label_lower in present

        present = set(kinds)
        return Who(self.label, lambda user: _subject_verdict(user, wanted))

    def filter(self, records: models.QuerySet[Any], user: Viewer) -> Any:
        kinds = records.model._base_manager.order_by().values_list("subject_type", flat=True).distinct()
        return self._among(kinds).filter(records, user)

    def allows(self, user: Viewer, record: Any) -> bool:
        return self._among([record.subject_type]).allows(user, record)


AS_SUBJECT = _AsSubject(
    "a party to it", lambda user: _subject_verdict(user, lambda model: model.can_be_subject), SIGNED_IN.could
)
"""For a row about another record: that record's insiders."""
AS_ANY_SUBJECT = Who(
    "a party to it",
    lambda user: _subject_verdict(user, lambda model: model._meta.model_name != "auditentry"),
    SIGNED_IN.could,
)
"""The same for the audit log, whose subjects include deadlines, documents and jobs."""


class About(models.Model):
    """A row that is about some record, its subject."""

    subject_type = models.CharField(max_length=64, editable=False)
    subject_id = models.BigIntegerField(editable=False)

    class Meta:
        abstract = True

    @property
    def subject_model(self) -> Any:
        return apps.get_model(self.subject_type)

    @property
    def subject(self) -> Any:
        return self.subject_model._base_manager.filter(pk=self.subject_id).first()


def about(subject: models.Model) -> dict[str, Any]:
    """The field values of a row about `subject`, to create or filter with."""
    return {"subject_type": subject._meta.label_lower, "subject_id": subject.pk}


def subject_index(name: str) -> models.Index:
    return models.Index(fields=["subject_type", "subject_id"], name=f"{name}_subject")
