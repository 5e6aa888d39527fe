"""An upload is stored, read by a worker, previewed, and then loaded whole or not at all."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl
from django.db.models import Max

from core import problems
from core.access import PARTICIPANT, STAFF, SYSTEM
from core.acts import Act, Forbidden, writing
from core.audit import save
from core.files import Received, local_path, store_table
from core.jobs import Attempt, job
from core.mail import notify
from core.models.files import StoredFile
from core.models.participants import Participant
from core.workflow import creates, transition
from formats import frames
from formats.coverage import Coverage, coverage
from formats.options import Options
from formats.previews import Progress, headings_in
from formats.reading import read_table
from market.kinds import KINDS, DataKind
from market.models.uploads import Upload
from protocols.refusals import Problem, Refused
from protocols.tables import ROW, Table

MOST_STRANGERS_NAMED = 20
READING_SHARE = 90
"""Of the job, in percent. Storing the rows and finding the gaps take the rest."""
OPENED_TWICE_BYTES = 2**25


@dataclass(frozen=True)
class Checked:
    """A table that has been read and stored."""

    data: StoredFile
    coverage: Coverage
    notes: list[str]


def check(table: Table, batches: Iterable[pl.DataFrame], notes: Iterable[str] = ()) -> Checked:
    """Slow for a large table, so call it outside a transaction."""
    data = store_table(table, batches)
    found = coverage(table, frames.read_parquet(table, local_path(data)))
    if not found.rows:
        raise Refused("The file has no rows of data.")
    return Checked(data, found, list(notes))


def _stated(options: dict[str, str]) -> dict[str, str]:
    Options(**options)
    return {name: value for name, value in options.items() if value}


@creates(STAFF | PARTICIPANT | SYSTEM)
def upload_file(act: Act, *, table: str, file: Received, load_at_once: bool = False, **options: str) -> Upload:
    sender = act.user.participant if act.user else None
    if not KINDS[table].open_to(sender):
        raise Forbidden(f"{KINDS[table].table.title} is not a kind of data that you may send.")
    upload = Upload(table=table, name=file.name, file=file.file, options=_stated(options), participant=sender)
    save(upload, act, "Uploaded")
    read_upload.enqueue(upload, load=load_at_once)
    return upload


@transition(Upload, "reread")
def reread_upload(upload: Upload, act: Act, **options: str) -> None:
    upload.options, upload.problems, upload.data, upload.notes, upload.gaps = _stated(options), [], None, [], []
    upload.rows = upload.first_day = upload.last_day = upload.name_count = upload.missing_count = None
    read_upload.enqueue(upload, load=False)


def _only_own(kind: DataKind, sender: Participant, batches: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    assert kind.own
    name, own = kind.table.key[0], pl.Series(list(kind.own(sender)), dtype=pl.String).implode()
    found: dict[str, Problem] = {}
    for batch in batches:
        strangers = batch.filter(~pl.col(name).is_in(own)).unique(name, keep="first", maintain_order=True)
        for value, row in strangers.select(name, ROW).head(MOST_STRANGERS_NAMED).iter_rows():
            message = f"{value} is not registered to {sender}."
            found.setdefault(value, Problem(message, table=kind.table.name, row=row, column=name))
        for column in kind.kept:
            for row in batch.filter(pl.col(column).is_not_null())[ROW].head(1):
                message = "ERCOT fills in this column. Leave it blank."
                found.setdefault(column, Problem(message, table=kind.table.name, row=row, column=column))
        yield batch
    if found:
        raise Refused(*found.values())


@transition(Upload, "refuse")
def _refuse(upload: Upload, act: Act, refusal: Refused, headings: Iterable[str] = ()) -> None:
    upload.problems, upload.headings = problems.kept(refusal), [*headings]


@transition(Upload, "pass")
def _pass(upload: Upload, act: Act, checked: Checked, headings: Iterable[str] = ()) -> None:
    found, upload.headings = checked.coverage, [*headings]
    upload.data, upload.notes, upload.problems = checked.data, checked.notes, []
    upload.rows, upload.first_day, upload.last_day = found.rows, found.first_day, found.last_day
    upload.name_count = found.names
    if not upload.kind.sparse:
        upload.missing_count, upload.gaps = found.missing, [*map(str, found.gaps)]


def _give_up(upload: Upload, act: Act, refusal: Refused) -> None:
    if upload.status == "reading":
        _refuse(upload, act, refusal)


def _reporting(attempt: Attempt, batches: Iterable[pl.DataFrame], path: Path) -> Iterator[pl.DataFrame]:
    progress = Progress(path)
    for batch in batches:
        progress.add(batch)
        attempt.report(READING_SHARE * progress.percent // 100, f"{progress.rows:,} rows read")
        yield batch


@job("read-upload", "Read an upload", on_failure=_give_up)
def read_upload(attempt: Attempt) -> None:
    upload: Upload = attempt.subject
    kind, wanted = upload.kind, attempt.job.arguments
    path, options = local_path(upload.file), Options(**upload.options)
    try:
        reading = read_table(kind.table, path, options, name=upload.name)
        batches = _reporting(attempt, reading.batches(), path)
        batches = _only_own(kind, upload.participant, batches) if upload.participant else batches
        checked = check(kind.table, batches, reading.notes)
    except Refused as refusal:
        headings = headings_in(kind.table, path, options)
        with attempt.finishing() as act:
            _refuse(upload, act, refusal, headings)
        return
    previewed = not wanted["load"] and upload.file.size <= OPENED_TWICE_BYTES
    headings = headings_in(kind.table, path, options) if previewed else []
    with attempt.finishing() as act:
        _pass(upload, act, checked, headings)
        user = upload.history.earliest().history_user
        if wanted["load"] and Upload.workflow.transitions["load"].open_to(user, upload):
            load_upload(upload, Act(user, act.at))


@transition(Upload, "load")
def load_upload(upload: Upload, act: Act) -> None:
    top = Upload.objects.filter(table=upload.table).aggregate(top=Max("layer"))["top"]
    upload.layer, upload.loaded_at, upload.status = (top or 0) + 1, act.at, "loaded"
    # The hooks must see this upload among the data.
    Upload.objects.filter(pk=upload.pk).update(layer=upload.layer, loaded_at=act.at, status="loaded")
    for hook in upload.kind.on_loaded:
        hook(upload, act)


@transition(Upload, "discard")
def discard_upload(upload: Upload, act: Act) -> None:
    """The original file stays."""
    _tell_sender(upload, act, "discarded")


@transition(Upload, "withdraw")
def withdraw_upload(upload: Upload, act: Act) -> None:
    """Earlier versions of its rows count again."""
    _tell_sender(upload, act, "withdrawn")


def _tell_sender(upload: Upload, act: Act, done: str) -> None:
    """A sender must not go on believing that its data counts."""
    if upload.participant and not (act.user and act.user.participant):
        notify(upload, upload.participant, f"Your upload {upload} was {done}", "Its rows do not count in new runs.")


def load_table(act: Act, table: Table, checked: Checked, name: str, **values: Any) -> Upload:
    """Load rows that came from a form, a calculation or a case, as one more version. The caller has checked access."""
    with writing():
        upload = Upload(table=table.name, name=name, **{"file": checked.data} | values)
        save(upload, act, "Entered")
        _pass(upload, act.by_system, checked)
        load_upload(upload, act.by_system)
        return upload
