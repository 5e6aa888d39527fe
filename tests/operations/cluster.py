"""A production-shaped installation: PostgreSQL, Redis, S3, a web server and two workers, each with its own home."""

import contextlib
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import requests

from tests.shared import ROOT
from tests.site import PASSWORD, Site, wait_until

PATIENCE = 240
GATE = 4242
METRICS_TOKEN = "for the tests only"
BIDDERS = [f"bidder{n}" for n in range(20)]


def seed():
    """Runs inside the installation. Prints the API tokens, and the records that the races need."""
    from core.acts import Act
    from core.services.people import add_participant, add_user, issue_token
    from mra.services.awards import recommend_award
    from mustrun.demo.cast import create_cast
    from settlement.services.runs import approve_run
    from tests import contracts
    from tests.mra import procurement

    cast, system = create_cast(PASSWORD), Act(None)
    contracts.rmr_agreement(cast)
    contracts.mra(cast)
    contracts.flat_load(cast)
    closed = procurement.rfp(cast, 5)
    procurement.offer(cast, closed)
    evaluation = procurement.evaluate(cast, closed)
    recommend_award(evaluation, cast.act("staff", procurement.DECIDED), chosen=evaluation.choice["keys"])
    alone, *approved = [contracts.settled(cast, first=date(2024, 8, n), last=date(2024, 8, n)) for n in (20, 21, 22)]
    for run in approved:
        approve_run(run, cast.act("admin"))
    sealed, offers = procurement.rfp(cast, due=procurement.weeks_away(), title="Oak"), {}
    for n, name in enumerate(BIDDERS):
        company = add_participant(system, code=f"QB{n}", name=name, kind="qse", duns=f"0000002{n:02}")
        add_user(system, username=name, role="participant", participant=company)
        cast.users[name] = company.users.get()
        offers[name] = procurement.offer(cast, sealed, f"OAK{n}", name, submit=False).pk
    add_user(system, username="checker", role="staff")
    cast.users["checker"] = type(cast.users["staff"]).objects.get(username="checker")
    seeded = {
        "tokens": {name: issue_token(user, system) for name, user in cast.users.items()},
        "evaluation": evaluation.pk,
        "chosen": evaluation.choice["keys"],
        "alone": alone.pk,
        "approved": [run.pk for run in approved],
        "offers": offers,
    }
    print(json.dumps(seeded))


def call_api(site, token, method, path, **options):
    with requests.Session() as session:
        session.trust_env = False
        headers = {"Authorization": f"Bearer {token}", **options.pop("headers", {})}
        url = site.url + (path if path.startswith("/") else f"/api/v1/{path}")
        return session.request(method, url, headers=headers, timeout=PATIENCE, **options)


class Cluster:
    def __init__(self, folder, postgresql, redis, s3):
        self.folder, self.postgresql, self.redis, self.s3, self.workers = folder, postgresql, redis, s3, {}
        shared = {"DATABASE_URL": postgresql.new_database("site"), **s3.new_bucket("site")}
        # Seeded without Redis, so its runs are settled by one process in one job.
        self.seeded = json.loads(Site(folder / "web", **shared).call(seed))
        shared |= {"REDIS_URL": redis.url, "MUSTRUN_JOB_SILENCE_SECONDS": "5", "MUSTRUN_LOG_LEVEL": "info"}
        self.site = Site(folder / "web", MUSTRUN_METRICS_TOKEN=METRICS_TOKEN, **shared)

    def ensure_running(self, workers=("first", "second")):
        """Each test starts from a whole cluster, whatever the one before it broke."""
        for server in (self.postgresql, self.redis):
            if not server.process:
                server.start()
        for name in workers:
            if name not in self.workers:
                own = {"MUSTRUN_HOME": str(self.folder / name), "PGAPPNAME": name}
                with (self.folder / f"{name}.log").open("ab") as log:
                    command = [sys.executable, "-m", "mustrun", "worker"]
                    self.workers[name] = subprocess.Popen(command, cwd=ROOT, env=self.site.env | own, stderr=log)
        if not self.site.process:
            self.site.start()

    def kill_worker(self, name):
        worker = self.workers.pop(name)
        worker.kill()
        worker.wait()

    def skip_the_wait(self):
        """Have the sweeper find the unfinished jobs silent at its next look, and not only after the usual time."""
        self.sql("UPDATE core_job SET updated_at = now() - interval '1 minute' WHERE status IN ('queued', 'running')")
        self.sql("UPDATE core_routine SET due_at = now() WHERE name = 'sweep-jobs'")

    def kill_workers(self):
        for name in list(self.workers):
            self.kill_worker(name)

    def stop(self):
        self.kill_workers()
        self.site.stop()

    def log_lines(self):
        lines = [line for log in self.folder.glob("*.log") for line in log.read_text().splitlines(keepends=True)]
        return [json.loads(line) for line in lines if line.startswith("{") and line.endswith("\n")]

    def sql(self, statement, *values):
        with self.postgresql.connect("site") as connection:
            cursor = connection.execute(statement, values or None)
            return cursor.fetchall() if cursor.description else None

    def get(self, path, user="staff"):
        return call_api(self.site, self.seeded["tokens"][user], "GET", path)

    def post(self, path, user="staff", **options):
        return call_api(self.site, self.seeded["tokens"][user], "POST", path, **options)

    def create(self, collection, **options):
        made = self.post(f"{collection}/", **options)
        assert made.status_code == 201, made.text
        return made.json()["id"]

    def until(self, condition, what):
        return wait_until(condition, what, PATIENCE)

    def outcome(self, collection, pk):
        """The record once no worker has anything more to do for it."""

        def settled():
            record = self.get(f"{collection}/{pk}/").json()
            return record["status"] not in ("queued", "running", "reading") and record

        return self.until(settled, f"{collection} {pk}")

    def logged(self, subject_type, pk, action):
        counting = "SELECT count(*) FROM core_auditentry WHERE subject_type = %s AND subject_id = %s AND action = %s"
        return self.sql(counting, subject_type, pk, action)[0][0]

    def waiting_for(self, lock):
        """The process id and application name of each connection that waits for that advisory lock."""
        return self.sql(
            "SELECT pid, application_name FROM pg_locks JOIN pg_stat_activity USING (pid) "
            "WHERE locktype = 'advisory' AND objid = %s AND NOT granted",
            lock,
        )

    @contextlib.contextmanager
    def holding(self, lock):
        with contextlib.closing(self.postgresql.connect("site")) as connection:
            connection.execute("SELECT pg_advisory_lock(%s)", [lock])
            yield

    @contextlib.contextmanager
    def pausing_at(self, action):
        """Halts whoever logs that action, half way through the transaction that stores its result.

        The block gets a function that waits until someone is halted.
        """
        self.sql(
            "CREATE OR REPLACE FUNCTION pause() RETURNS trigger LANGUAGE plpgsql AS "
            f"$$ BEGIN IF NEW.action = '{action}' THEN PERFORM pg_advisory_xact_lock({GATE}); END IF; "
            "RETURN NEW; END $$;"
            "CREATE OR REPLACE TRIGGER pause BEFORE INSERT ON core_auditentry FOR EACH ROW EXECUTE FUNCTION pause()"
        )
        with self.holding(GATE):
            yield lambda: self.until(lambda: self.waiting_for(GATE), f"a worker to reach “{action}”")[0]

    def race(self, *requests):
        """Each request passes its checks outside the write lock. Only when all wait for the lock may any have it."""
        from core.acts import WRITE_LOCK

        def all_wait():
            waiting = [name for _, name in self.waiting_for(WRITE_LOCK) if name not in ("first", "second")]
            return len(waiting) == len(requests) or any(each.done() for each in sent)

        with ThreadPoolExecutor(len(requests)) as pool:
            with self.holding(WRITE_LOCK):
                sent = [pool.submit(self.post, path, user, json=body) for path, user, body in requests]
                self.until(all_wait, "the requests to meet")
                assert not [each.result().text for each in sent if each.done()]
            return [each.result() for each in sent]
