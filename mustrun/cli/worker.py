import os
from contextlib import nullcontext

import click

from mustrun.installation import open_installation

QUEUES = ("default", "documents")


@click.command("worker")
@click.option("--queue", "queues", multiple=True, type=click.Choice(QUEUES), help="Default: both.")
@click.option(
    "--beat/--no-beat", default=True, help="Also run Celery beat and the periodic work. Several workers may do so."
)
def command(queues: tuple[str, ...], beat: bool) -> None:
    """Run one worker process. The queue `documents` has PDFs and mail."""
    open_installation()
    from django.db import connections

    from core.files import clear_abandoned_scratch
    from core.routines import beating
    from mustrun.celery import app

    connections.close_all()
    clear_abandoned_scratch()
    # Django's checks would build every route, and a worker serves none.
    os.environ["CELERY_SKIP_CHECKS"] = "1"
    app.loader.import_default_modules()
    # One job at a time, without forking: Polars uses every core itself, and its threads do not survive a fork.
    options = ["--pool=solo", f"--queues={','.join(queues or QUEUES)}", "--without-mingle", "--without-gossip"]
    with beating(app) if beat else nullcontext():
        app.worker_main(["--quiet", "worker", *options, "--without-heartbeat"])
