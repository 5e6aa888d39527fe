"""Faults in a real cluster. After each, nothing acknowledged is lost and nothing is done twice."""

import hashlib
import io
import json
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest
from celery import Celery
from pypdf import PdfReader

from core.acts import WRITE_LOCK, writing
from tests.operations.cluster import BIDDERS, METRICS_TOKEN, Cluster, call_api
from tests.operations.servers import S3, PostgreSQL, Redis
from tests.shared import mustrun
from tests.site import Site

pytestmark = [pytest.mark.long, pytest.mark.services, pytest.mark.xdist_group("cluster")]

READ = "Read and checked"
DAY = {"run": "initial", "first_day": "2024-08-20", "last_day": "2024-08-20"}


@pytest.fixture(scope="module")
def shared_cluster(tmp_path_factory):
    with PostgreSQL() as postgresql, Redis() as redis, S3() as s3:
        cluster = Cluster(tmp_path_factory.mktemp("cluster"), postgresql, redis, s3)
        try:
            yield cluster
        finally:
            cluster.stop()


@pytest.fixture
def cluster(shared_cluster):
    shared_cluster.ensure_running()
    return shared_cluster


def upload(cluster, **options):
    file = ("meter.csv", "site,date,hour_ending,interval,kwh\nA,2024-08-20,1,1,5\nA,2024-08-20,1,2,6\n")
    return cluster.create("uploads", data={"table": "meter"}, files={"file": file}, **options)


def assert_read_once(cluster, pk):
    read = cluster.outcome("uploads", pk)
    assert (read["status"], read["row_count"]) == ("checked", 2)
    assert cluster.logged("market.upload", pk, READ) == 1


def job_of(cluster, pk):
    query = "SELECT id, attempts FROM core_job WHERE subject_type = 'market.upload' AND subject_id = %s"
    return cluster.sql(query, pk)[0]


def assert_same_as_on_one_worker(cluster, pk):
    assert cluster.outcome("runs", pk)["status"] == "calculated"
    files = 'SELECT amounts_id, daily_id, factors_id, cost, warnings, "case" FROM settlement_run WHERE id = %s'
    assert cluster.sql(files, pk) == cluster.sql(files, cluster.seeded["alone"])
    # RMR standby is 24 x 2,000 and MRA standby 4 x 10 x 12.
    assert cluster.sql(files, pk)[0][3] == 48_480
    assert cluster.sql("SELECT count(*) FROM settlement_statement WHERE run_id = %s", pk) == [(3,)]
    assert cluster.logged("settlement.run", pk, "Calculated") == 1


def test_a_run_fans_out_to_the_same_bytes_and_its_request_id_follows_it(cluster):
    pk = cluster.create("runs", json=DAY, headers={"X-Request-ID": "trace-1"})
    assert_same_as_on_one_worker(cluster, pk)

    def kinds():
        done = [line for line in cluster.log_lines() if line["message"] == "Job done"]
        return sorted(line["kind"] for line in done if line["request_id"] == "trace-1")

    cluster.until(lambda: len(kinds()) >= 4, "the log")
    assert kinds() == ["settle", "settle-load", "settle-resource", "settle-resource"]


def test_a_worker_is_killed_in_the_middle_of_a_run(cluster):
    with cluster.pausing_at("Calculated") as halted:
        pk = cluster.create("runs", json=DAY)
        cluster.kill_worker(halted()[1])
        assert cluster.get(f"runs/{pk}/").json()["status"] == "running"
    assert_same_as_on_one_worker(cluster, pk)


def test_a_worker_is_killed_in_the_middle_of_an_upload(cluster):
    with cluster.pausing_at(READ) as halted:
        pk = upload(cluster)
        cluster.kill_worker(halted()[1])
    cluster.skip_the_wait()
    assert_read_once(cluster, pk)
    assert job_of(cluster, pk)[1] >= 2


def test_a_worker_is_killed_in_the_middle_of_a_pdf(cluster):
    ((pk,),) = cluster.sql("SELECT min(id) FROM settlement_statement WHERE net = -48000")
    path = f"statements/{pk}/pdf/"
    with cluster.pausing_at("PDF rendered") as halted:
        assert cluster.get(path).status_code == 202
        cluster.kill_worker(halted()[1])
    cluster.skip_the_wait()
    cluster.until(lambda: cluster.get(path).status_code == 200, "the PDF")
    assert "48,000.00" in PdfReader(io.BytesIO(cluster.get(path).content)).pages[0].extract_text()
    ((document,),) = cluster.sql(
        "SELECT id FROM core_document WHERE subject_type = 'settlement.statement' AND subject_id = %s", pk
    )
    assert cluster.logged("core.document", document, "PDF rendered") == 1


def test_redis_restarts_and_loses_its_queue(shared_cluster):
    cluster = shared_cluster
    cluster.ensure_running(workers=())
    cluster.kill_workers()
    pk = upload(cluster)
    assert cluster.redis.ask("LLEN", "default") >= 1
    cluster.redis.stop()
    cluster.redis.start()
    assert cluster.redis.ask("LLEN", "default") == 0
    cluster.ensure_running()
    assert_read_once(cluster, pk)


def test_the_site_takes_work_after_redis_evicts_its_keys_and_while_it_is_away(cluster):
    cluster.redis.ask("FLUSHALL")
    assert_read_once(cluster, upload(cluster))
    cluster.redis.stop()
    pk = upload(cluster)
    assert cluster.get("/healthz").status_code == 200
    ready = cluster.get("/readyz")
    assert (ready.status_code, ready.json()["checks"]["queue"]) == (503, "failing")
    cluster.redis.start()
    cluster.skip_the_wait()
    assert_read_once(cluster, pk)
    assert [worker.poll() for worker in cluster.workers.values()] == [None, None]
    assert cluster.get("/readyz").status_code == 200


def test_a_worker_loses_its_database_connection_in_the_middle_of_a_job(cluster):
    with cluster.pausing_at(READ) as halted:
        pk = upload(cluster)
        cluster.sql("SELECT pg_terminate_backend(%s)", halted()[0])
    assert_read_once(cluster, pk)
    assert job_of(cluster, pk)[1] >= 2


def test_the_database_crashes_and_comes_back(cluster):
    with cluster.pausing_at(READ) as halted:
        pk = upload(cluster)
        halted()
        cluster.postgresql.stop()
    assert cluster.get("/healthz").status_code == 503
    refused = cluster.post("runs/", json=DAY)
    assert (refused.status_code, refused.json()["request_id"]) == (503, refused.headers["X-Request-ID"])
    cluster.postgresql.start()
    cluster.skip_the_wait()
    assert_read_once(cluster, pk)
    assert [worker.poll() for worker in cluster.workers.values()] == [None, None]


def write_while_the_lock_is_held():
    from django.conf import settings
    from django.db import OperationalError, connection, transaction

    with transaction.atomic():
        print(connection.cursor().execute("SHOW transaction_isolation").fetchone()[0])
    settings.LOCK_SECONDS = 0.1
    with pytest.raises(OperationalError, match="lock timeout"), writing():
        pass


def test_a_writer_reads_what_is_committed_whatever_the_servers_default_and_does_not_wait_for_ever(cluster):
    strict = Site(cluster.site.home, **cluster.site.env, PGOPTIONS="-c default_transaction_isolation=serializable")
    with cluster.holding(WRITE_LOCK):
        assert strict.call(write_while_the_lock_is_held) == "read committed"


def test_a_job_is_delivered_twice(cluster):
    with cluster.pausing_at(READ) as halted, Celery(set_as_current=False) as sender:
        pk = upload(cluster)
        halted()
        job, attempts = job_of(cluster, pk)
        with sender.connection_for_write(cluster.redis.url) as broker:
            for _ in range(2):
                sender.send_task("core.run_job", args=[job], queue="default", connection=broker, ignore_result=True)
        cluster.until(lambda: cluster.redis.ask("LLEN", "default") < 2, "the other worker to take a copy")
    assert_read_once(cluster, upload(cluster))
    assert_read_once(cluster, pk)
    assert job_of(cluster, pk) == (job, attempts)


def test_two_approvals_race(cluster):
    pk = cluster.create("runs", json=DAY)
    cluster.outcome("runs", pk)
    answers = cluster.race(*((f"runs/{pk}/approve/", user, {}) for user in ("admin", "checker")))
    assert sorted(answer.status_code for answer in answers) == [200, 409]
    assert cluster.logged("settlement.run", pk, "Approved") == 1


def test_two_awards_race(cluster):
    pk, decision = cluster.seeded["evaluation"], {"chosen": cluster.seeded["chosen"], "decided_on": "2024-06-18"}
    answers = cluster.race(*((f"offer-evaluations/{pk}/decide/", user, decision) for user in ("admin", "staff")))
    assert sorted(answer.status_code for answer in answers) == [200, 409]
    assert cluster.sql("SELECT count(*) FROM mra_mra WHERE offer_id IS NOT NULL") == [(1,)]


def test_invoice_numbers_race(cluster):
    first, second = cluster.seeded["approved"]
    answers = cluster.race(*((f"runs/{pk}/publish/", "admin", {}) for pk in (first, second, second)))
    assert sorted(answer.status_code for answer in answers) == [200, 200, 409]
    numbers = cluster.sql("SELECT number FROM settlement_invoice ORDER BY 1")
    assert numbers == [(f"INV-{n:06}",) for n in range(1, 7)]


def test_twenty_qses_submit_at_once_and_all_get_receipts(cluster):
    paths = {name: f"offers/{pk}/" for name, pk in cluster.seeded["offers"].items()}
    with ThreadPoolExecutor(len(BIDDERS)) as pool:
        answers = list(pool.map(lambda name: cluster.post(f"{paths[name]}submit/", name, json={}), BIDDERS))
    assert [answer.status_code for answer in answers] == [200] * 20
    receipts = [answer.json()["sha256"] for answer in answers]
    assert len(set(receipts)) == 20
    assert receipts == [hashlib.sha256(cluster.get(f"{paths[n]}offer.json", n).content).hexdigest() for n in BIDDERS]


def test_metrics_need_their_token(cluster):
    assert_read_once(cluster, upload(cluster))
    assert cluster.get("/metrics", "admin").status_code == 401
    text = call_api(cluster.site, METRICS_TOKEN, "GET", "/metrics").text
    assert 'mustrun_jobs{queue="default",status="failed"} 0.0' in text
    assert 'mustrun_request_seconds_count{status="2xx"}' in text


def contents(path):
    with zipfile.ZipFile(path) as archive:
        manifest = json.loads(archive.read("manifest.json"))
        tables = {name: archive.read(f"tables/{name}.jsonl").splitlines() for name in manifest["tables"]}
    rows = {name: sorted(json.dumps(json.loads(row), sort_keys=True) for row in each) for name, each in tables.items()}
    return rows, manifest["tables"], {name for name in manifest["members"] if not name.startswith("tables/")}


def test_a_backup_goes_from_postgresql_and_s3_to_sqlite_and_back(cluster, tmp_path):
    """It is taken while a worker is half way through a transaction and holds the write lock."""
    with cluster.pausing_at(READ) as halted:
        pk = upload(cluster)
        halted()
        cluster.site.command("backup", tmp_path / "first.zip")
    laptop = Site(tmp_path / "laptop")
    laptop.command("restore", tmp_path / "first.zip")
    laptop.command("backup", tmp_path / "second.zip")
    elsewhere = {"DATABASE_URL": cluster.postgresql.new_database("copy"), **cluster.s3.new_bucket("copy")}
    copy = Site(tmp_path / "copy", **elsewhere)
    copy.command("restore", tmp_path / "second.zip")
    copy.command("backup", tmp_path / "third.zip")
    assert contents(tmp_path / "first.zip") == contents(tmp_path / "second.zip") == contents(tmp_path / "third.zip")

    copy.command("token", "staff")  # New rows get fresh ids, and continue the chain.
    assert "intact" in copy.command("verify")
    with cluster.postgresql.connect("copy") as database:
        assert database.execute("SELECT status FROM market_upload WHERE id = %s", [pk]).fetchone() == ("reading",)
        ((key,),) = database.execute("SELECT file_id FROM market_upload WHERE id = %s", [pk])
        database.execute("ALTER TABLE core_auditentry DISABLE TRIGGER audit_no_change")
        database.execute("UPDATE core_auditentry SET actor = 'someone' WHERE position = 3")
    cluster.s3.client().put_object(Bucket="copy", Key=f"{key[:2]}/{key}", Body=b"other bytes")
    done = mustrun("verify", env=copy.env)
    assert (done.returncode, done.stderr.splitlines()) == (
        2,
        [
            "The trigger audit_no_change, which guards the audit log, is missing.",
            "Audit entry 3 has been changed.",
            f"The stored file {key[:2]}/{key} has been changed.",
        ],
    )
