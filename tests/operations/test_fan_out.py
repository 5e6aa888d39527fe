"""The jobs of a split run, one at a time. test_cluster.py has them on real workers."""

from datetime import date

import pytest

from core import jobs
from core.models.jobs import Job
from settlement.services import parts
from settlement.services.runs import retry_run, start_run
from tests import contracts

DAY = date(2024, 8, 20)


@pytest.fixture
def settle(cast, settings):
    contracts.rmr_agreement(cast)
    contracts.mra(cast)

    def run(fan_out):
        settings.FAN_OUT = fan_out
        started = start_run(cast.act("staff"), run="initial", first_day=DAY, last_day=DAY)
        jobs.drain()
        started.refresh_from_db()
        return started

    return run


def test_a_split_run_is_refused_in_the_same_words(settle):
    whole, split = settle(False), settle(True)
    assert Job.objects.filter(kind=parts.KIND).count() == 2
    assert (split.status, split.problems) == ("failed", whole.problems)


@pytest.mark.parametrize("afresh", [False, True])
def test_a_failed_part_fails_the_run_and_either_can_be_retried(cast, settle, monkeypatch, afresh):
    contracts.flat_load(cast)
    with monkeypatch.context() as broken:
        real = parts.settle_resource
        broken.setattr(parts, "settle_resource", lambda case, name: real(case, name) if name == "BAYOU_5" else 1 / 0)
        run = settle(True)
    assert (run.status, "ZeroDivisionError" in run.problems[0]["message"]) == ("failed", True)
    if afresh:
        retry_run(run, cast.act("staff"))
    jobs.retry_job(Job.objects.get(status="failed"), cast.act("staff"))
    jobs.drain()
    run.refresh_from_db()
    assert (run.status, run.cost, run.problems) == ("calculated", 48_480, [])
    assert Job.objects.filter(kind="settle-load").count() == 1
    assert run.amounts_id == settle(False).amounts_id
