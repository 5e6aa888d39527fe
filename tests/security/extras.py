"""Adds the kind of record that the demo lacks, so that its routes have one to be tried on."""

from django.utils import timezone

from protocols.calendar import DAY, day_of
from tests.security.market import person


def add_missing_records():
    holiday = {"date": day_of(timezone.now()) + 900 * DAY, "name": "A day of rest", "closed": True}
    assert person("admin").api.post("/api/v1/holidays/", holiday).status_code == 201
