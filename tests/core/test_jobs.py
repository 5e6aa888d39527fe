import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone
from kombu import Connection

from core import jobs
from core.acts import Act
from core.audit import save
from core.models.jobs import Job
from core.services.housekeeping import clear_delivered_messages
from protocols.refusals import Refused
from tests.shared import ROOT


@jobs.job("test-rename", "Rename")
def rename(attempt):
    if attempt.job.arguments.get("refuse"):
        raise Refused("The name is taken.")
    if attempt.job.arguments.get("outage"):
        raise ConnectionRefusedError
    with attempt.finishing() as act:
        company = attempt.subject
        company.name += "!"
        save(company, act, "Renamed")


@pytest.fixture
def alder(cast):
    return cast.companies["QALDER"]


def an_hour_on():
    return Act(None, timezone.now() + timedelta(hours=1))


def test_a_job_delivered_twice_is_done_once(alder):
    queued = rename.enqueue(alder)
    jobs.run(queued.pk)
    jobs.run(queued.pk)
    alder.refresh_from_db()
    assert alder.name == "Alder Energy Services!"


def test_a_failure_is_shown_and_staff_can_retry(alder, api, web):
    queued = rename.enqueue(alder, refuse=True)
    jobs.drain()
    assert "The name is taken." in web("staff").get(f"/participants/{alder.pk}/").text
    assert api("qse-birch").get(f"/api/v1/jobs/{queued.pk}/").status_code == 404
    assert api("staff").post(f"/api/v1/jobs/{queued.pk}/retry/").data["status"] == "queued"


def test_the_sweeper_requeues_a_lost_job_and_its_first_worker_cannot_finish(alder):
    queued = rename.enqueue(alder)
    Job.objects.update(status="running", attempts=1)
    first = jobs.Attempt(Job.objects.get(pk=queued.pk))
    jobs.sweep_jobs(an_hour_on())
    jobs.drain()
    with pytest.raises(jobs.Superseded):
        rename.work(first)
    alder.refresh_from_db()
    assert alder.name == "Alder Energy Services!"


def test_a_job_that_keeps_killing_its_worker_fails_visibly(alder):
    rename.enqueue(alder)
    Job.objects.update(status="running", attempts=3, setbacks=2)
    jobs.sweep_jobs(an_hour_on())
    assert Job.objects.get().status == "queued"
    Job.objects.update(status="running", attempts=4, updated_at=timezone.now())
    jobs.sweep_jobs(an_hour_on())
    assert Job.objects.get().status == "failed"


def test_an_outage_is_waited_out_ever_longer_and_a_retry_starts_afresh(alder, cast):
    queued, waits = rename.enqueue(alder, outage=True), []
    with time_machine.travel(timezone.now(), tick=False) as clock:
        for tries in range(1, 11):
            jobs.run(queued.pk)
            jobs.run(queued.pk)  # A second message must not use up a try.
            queued.refresh_from_db()
            assert queued.attempts == tries
            if queued.next_try_at:
                waits.append((queued.next_try_at - timezone.now()) // timedelta(minutes=1))
                assert not jobs.silent_jobs(Act(None, queued.next_try_at - timedelta(seconds=1)))
                assert jobs.silent_jobs(Act(None, queued.next_try_at + timedelta(seconds=1)))
                clock.move_to(queued.next_try_at)
        assert (waits, queued.status) == ([1, 2, 4, 8, 16, 32, 64, 128, 256], "failed")
        for tries in (11, 12):  # The second retry cuts a wait short.
            jobs.retry_job(queued, cast.act("staff"))
            jobs.run(queued.pk)
            assert Job.objects.values_list("status", "attempts").get() == ("queued", tries)


def test_a_job_that_reached_the_time_limit_is_not_tried_again(alder):
    rename.enqueue(alder)
    Job.objects.update(status="running", attempts=1, started_at=timezone.now() - timedelta(hours=2, seconds=-15))
    jobs.sweep_jobs(an_hour_on())
    assert "stopped after 7,200 seconds" in Job.objects.get(status="failed").error


def test_a_worker_ends_itself_at_the_time_limit_and_says_where_it_was():
    script = (
        "import sys, time, types; from django.conf import settings; settings.configure(JOB_LIMIT_SECONDS=0.1)\n"
        "def hang(job_id): time.sleep(30)\n"
        "sys.modules['core.jobs'] = sys.modules['core.routines'] = types.SimpleNamespace(run=hang)\n"
        "from core.tasks import run_job; run_job.run(1)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, "in hang" in done.stderr) == (1, True), done.stderr


def test_drain_can_record_results_at_another_time(alder):
    rename.enqueue(alder)
    then = timezone.now() - timedelta(days=3)
    jobs.drain(clock=lambda job: then)
    alder.refresh_from_db()
    assert alder.updated_at == then


def test_delivered_messages_are_cleared_from_the_built_in_queue(settings, tmp_path):
    settings.QUEUE_FILE = tmp_path / "queue.sqlite3"
    with Connection(f"sqla+sqlite:///{settings.QUEUE_FILE}") as broker, broker.SimpleQueue("default") as queue:
        queue.put("first")
        queue.put("second")
        queue.get_nowait().ack()
        clear_delivered_messages(Act(None))
        with closing(sqlite3.connect(settings.QUEUE_FILE)) as file:
            assert file.execute("SELECT count(*) FROM kombu_message").fetchone() == (1,)
        assert queue.get_nowait().payload == "second"
