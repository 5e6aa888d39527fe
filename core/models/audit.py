from functools import cached_property
from typing import Any

from django.db import models

from core.access import ADMIN, AUDITOR
from core.models.base import AS_ANY_SUBJECT, About, Guarded, subject_index
from core.models.fields import random_id


class AuditEntry(About, Guarded):
    """One action. Each entry's digest covers the one before it, and database triggers refuse any change."""

    id = models.BigIntegerField(primary_key=True, default=random_id)
    position = models.BigIntegerField(unique=True, default=0)
    """Never shown: the gaps in it would tell how much was done to sealed records."""
    at = models.DateTimeField("time")
    actor = models.CharField("user", max_length=150, blank=True)
    action = models.TextField()
    reason = models.TextField(blank=True)
    subject_version = models.PositiveIntegerField()
    digest = models.CharField("SHA-256 link", max_length=64)

    readers = (ADMIN | AUDITOR) & AS_ANY_SUBJECT
    can_be_subject = False

    class Meta:
        verbose_name = "audit entry"
        verbose_name_plural = "audit log"
        ordering = ["-position"]
        indexes = [subject_index("audit")]

    def __str__(self) -> str:
        return f"Entry {self.digest[:10]}"

    @cached_property
    def record(self) -> Any:
        """The subject, unless it was a draft's part and has been removed."""
        return self.subject
