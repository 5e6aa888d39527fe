"""A log line and a timing for each request, and metrics for Prometheus.

Nothing is counted by route or by kind of job, since that would tell how many sealed offers have come in.
"""

import logging
import os
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime

from django.conf import settings
from django.db.models import Count, Min
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.crypto import constant_time_compare
from django.utils.functional import empty
from django.views.decorators.http import require_safe
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector
from prometheus_client.registry import Collector

from core.acts import Act
from core.jobs import PERIODIC, QUEUES, queue_of, stuck_jobs
from core.logs import traced
from core.models.jobs import Job, Routine
from core.routines import workers_are_silent

logger = logging.getLogger(__name__)

PROBES = ("/healthz", "/readyz", "/metrics", settings.STATIC_URL)
REQUESTS = Histogram(
    "mustrun_request_seconds",
    "Time to answer a request, by class of status.",
    ["status"],
    buckets=(0.025, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 15, 60),
    registry=None,
)


def observe(respond: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        began = time.monotonic()
        with traced(request.headers.get("X-Request-ID", "")) as request_id:
            response = respond(request)
            response["X-Request-ID"] = request_id
            if not request.path.startswith(PROBES):
                _record(request, response.status_code, time.monotonic() - began)
            return response

    return middleware


def _record(request: HttpRequest, status: int, seconds: float) -> None:
    """The route is logged and not the path, which may hold the key of a password reset or a calendar."""
    with suppress(OSError):
        REQUESTS.labels(f"{status // 100}xx").observe(seconds)
    match, user = request.resolver_match, getattr(request, "user", None)
    facts = {
        "method": request.method,
        "route": f"/{match.route}" if match else None,
        "record": match.kwargs.get("pk") if match else None,
        # A user whom the request has not loaded is not loaded for the log's sake.
        "user": None if getattr(user, "_wrapped", None) is empty else getattr(user, "username", None) or None,
        "status": status,
        "seconds": round(seconds, 3),
    }
    logger.info("Request", extra=facts)


class _Work(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        act = Act(None)
        counts = {(queue, status): 0 for queue in QUEUES for status in ("queued", "running", "failed")}
        waits = dict.fromkeys(QUEUES, 0.0)
        undone = Job.objects.filter(status__in={status for _, status in counts}, dismissed_at=None)
        groups = undone.order_by().values("kind", "status")
        for group in groups.annotate(count=Count("pk"), since=Min("queued_at")):
            queue = queue_of(group["kind"])
            counts[queue, group["status"]] += group["count"]
            if group["status"] == "queued":
                waits[queue] = max(waits[queue], (act.at - group["since"]).total_seconds())
        routines = Routine.objects.filter(name__in=PERIODIC)
        late = {(each.name,): max(0, (datetime.now(UTC) - each.due_at).total_seconds()) for each in routines}
        failing = {(each.name,): bool(each.error) for each in routines}
        yield _gauge("jobs", "Jobs that are not done.", counts, "queue", "status")
        yield _gauge("jobs_stuck", "Jobs without a worker.", {(): stuck_jobs(act).count()})
        yield _gauge("queue_wait_seconds", "Age of the oldest queued job.", {(q,): waits[q] for q in waits}, "queue")
        yield _gauge("workers_up", "1 if a worker has swept lately.", {(): not workers_are_silent()})
        yield _gauge("periodic_late_seconds", "How long periodic work has been due.", late, "name")
        yield _gauge("periodic_failing", "1 if its last turn failed.", failing, "name")


def _gauge(name: str, about: str, values: dict, *labels: str) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"mustrun_{name}", about, labels=labels)
    for key, value in values.items():
        family.add_metric(key, float(value))
    return family


@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    given = request.headers.get("Authorization", "")
    if not settings.METRICS_TOKEN or not constant_time_compare(given, f"Bearer {settings.METRICS_TOKEN}"):
        refusal = {"detail": "Send the value of MUSTRUN_METRICS_TOKEN as a bearer token."}
        return JsonResponse(refusal, status=401, headers={"WWW-Authenticate": "Bearer"})
    registry = CollectorRegistry()
    registry.register(_Work())
    registry.register(MultiProcessCollector(None) if "PROMETHEUS_MULTIPROC_DIR" in os.environ else REQUESTS)
    return HttpResponse(generate_latest(registry), content_type=CONTENT_TYPE_LATEST)
