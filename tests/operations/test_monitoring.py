import json
import logging
from datetime import UTC, datetime, timedelta

from django.utils import timezone

from core import jobs, mail, routines
from core.logs import Formatter
from core.models.jobs import Job, Routine


def test_health_and_readiness_need_no_redis_and_metrics_are_closed(web):
    assert [web().get(path).status_code for path in ("/healthz", "/readyz", "/metrics")] == [200, 200, 401]
    assert web().get("/metrics", headers={"Authorization": "Bearer "}).status_code == 401


def test_a_request_is_logged_as_json_without_the_key_in_its_path(web, caplog):
    caplog.set_level(logging.INFO, "mustrun")
    caplog.handler.setFormatter(Formatter())
    answer = web().get("/unsubscribe/private-key/", headers={"X-Request-ID": "not plain!"})
    line = json.loads(caplog.text.splitlines()[-1])
    assert (line["route"], line["request_id"]) == ("/unsubscribe/<slug:key>/", answer["X-Request-ID"])
    assert "private-key" not in caplog.text and "not plain" not in caplog.text


def test_the_trouble_page_lists_failed_and_stuck_jobs_and_only_staff_can_retry(cast, web):
    for line in ("Failed", "Stuck", "Fine"):
        mail.send(cast.companies["QALDER"], ["desk@qalder.example"], line, "")
    failed, stuck, fine = Job.objects.order_by("id")
    Job.objects.filter(pk=failed.pk).update(status="failed", error="The mailbox is full.")
    Job.objects.filter(pk=stuck.pk).update(queued_at=timezone.now() - timedelta(hours=1))
    page = web("staff").get("/jobs/trouble/").text
    assert all(text in page for text in ("The mailbox is full.", f"/jobs/{failed.pk}/retry/", "No worker has reported"))
    assert f"/jobs/{stuck.pk}/" in page and f"/jobs/{fine.pk}/" not in page
    assert "/retry/" not in web("auditor").get("/jobs/trouble/").text
    assert web("qse-alder").get("/jobs/trouble/").status_code == 403


def test_a_dismissed_failure_leaves_the_trouble_page_and_the_metric(cast, api, web, settings):
    settings.METRICS_TOKEN = "token"
    mail.send(cast.companies["QALDER"], ["gone@qalder.example"], "Hello", "")
    Job.objects.update(status="failed", error="No such mailbox.")

    def shown():
        metrics = web().get("/metrics", headers={"Authorization": "Bearer token"}).text
        return "No such mailbox." in web("staff").get("/jobs/trouble/").text, 'status="failed"} 1.0' in metrics

    assert shown() == (True, True)
    api("staff").post(f"/api/v1/jobs/{Job.objects.get().pk}/dismiss/", {"reason": "The address is corrected."})
    assert shown() == (False, False)


def test_periodic_work_takes_one_turn_a_period_and_a_failure_holds_up_nothing(db, monkeypatch):
    turns, start = [], datetime(2025, 1, 1, tzinfo=UTC)
    monkeypatch.setitem(jobs.PERIODIC, "broken", (timedelta(days=1), lambda act: 1 / 0))
    monkeypatch.setitem(jobs.PERIODIC, "daily", (timedelta(days=1), turns.append))
    counts = []
    for minutes in (0, 14, 15, 15, 24 * 60, 24 * 60 + 15):
        routines.take_turns(["broken", "daily"], start + timedelta(minutes=minutes))
        counts.append(len(turns))
    assert counts == [0, 0, 1, 1, 1, 2]
    assert "ZeroDivisionError" in Routine.objects.get(name="broken").error
