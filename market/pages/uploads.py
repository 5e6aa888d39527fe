from core.access import Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Figures, Heading, Note, Table, Text
from core.collections import Ask, Collection, Download, href
from core.files import scan
from core.forms.tables import rows_of
from core.problems import problem_table
from core.values import Code, Link
from formats.exports import NOTE_HEADINGS, column_notes, template
from formats.headings import title_of
from formats.options import ABOUT
from market.forms.uploads import COLUMN, AnyKindForm, KindForm, MeaningForm, UploadForm
from market.kinds import KINDS, choices
from market.models.uploads import Upload
from market.services import uploads

ROWS_SHOWN = 10


def _before_uploading(_: None) -> Blocks:
    yield Text("Send a file as its publisher lays it out, or start from a template. It is read whole or not at all.")
    yield Buttons([Link("Columns and templates", f"{UPLOADS.href}columns/")])


UPLOADS = Collection(
    Upload,
    "uploads",
    menu="Market",
    about="Meter data, plans, prices and other data by the day or hour. A correction is a new upload.",
    empty="No data yet. Upload a file as its publisher lays it out, or start from a template.",
    key=["name"],
    columns=[
        "table",
        "first_day",
        "last_day",
        Attribute("rows", called="row_count"),
        Attribute("participant", blank="ERCOT"),
        Attribute("created_at", "Sent"),
    ],
    fields=[
        "loaded_at",
        Attribute("options", holds=dict[str, str]),
        Attribute("sha256", "SHA-256 of the file", lambda each: Code(each.file_id), holds=Code),
    ],
    data=[
        Attribute("layer", called="load_order"),
        "imported",
        "name_count",
        "missing_count",
        *(Attribute(name, holds=list[str]) for name in ("notes", "gaps", "headings")),
        "problems",
    ],
    search=["name"],
    filters=["table", "participant", "last_day"],
    create=Action(uploads.upload_file, UploadForm, _before_uploading, label="Upload a file"),
    actions=[
        Action(
            uploads.load_upload,
            about="Its rows replace earlier ones for the same hours. Runs already made do not change.",
        ),
        Action(uploads.reread_upload, MeaningForm),
        Action(uploads.discard_upload),
        Action(uploads.withdraw_upload),
    ],
)


@UPLOADS.panel("Why it was refused", order=-2)
def problems(upload: Upload, user: Viewer) -> Blocks:
    if upload.problems:
        asked = dict.fromkeys(each["field"] for each in upload.problems if each.get("field") in ABOUT)
        if asked and Upload.workflow.transitions["reread"].open_to(user, upload):
            yield Note("The file may be fine. Say what it means:", "waiting", [_question(upload, n) for n in asked])
        yield problem_table(upload.problems, ["row", "column"])
        links = [Link("Columns and template", f"{UPLOADS.href}columns/?table={upload.table}")]
        if UPLOADS.create and UPLOADS.create.open_to(user):
            links.insert(0, Link("Upload a corrected file", f"{UPLOADS.href}new/?table={upload.table}"))
        yield Buttons(links)


def _question(upload: Upload, option: str) -> Link:
    if option == "columns" and upload.headings:
        return Link("Which column is which", href(upload, f"reread/#id_{COLUMN}{upload.kind.table.names[0]}"))
    return Link(ABOUT[option]["help"].removesuffix("."), href(upload, f"reread/#id_{option}"))


@UPLOADS.panel("Preview", order=-1)
def preview(upload: Upload, user: Viewer) -> Blocks:
    if not upload.data_id:
        return
    table, first_day, last_day = upload.kind.table, upload.first_day, upload.last_day
    if upload.status == "checked" and not Upload.workflow.transitions["load"].open_to(user, upload):
        yield Note("It waits on ERCOT staff's home page for them to load it.", "waiting")
    span = f"{first_day}" if first_day == last_day else f"{first_day} to {last_day}"
    days = [("Days", (last_day - first_day).days + 1, span)] if first_day and last_day else []
    named = [(f"{title_of(table.key[0])}s", upload.name_count, "")] if upload.name_count else []
    hourly = "hour_ending" in table.key and not upload.kind.sparse
    missing = [("Missing rows", upload.missing_count, "")] if hourly else []
    yield Figures([("Rows", upload.rows, ""), *days, *named, *missing])
    if upload.notes:
        yield Note("How the file was read:", "active", upload.notes)
    if upload.gaps:
        yield Note("The first gaps:", "waiting", upload.gaps)
    yield Heading("First rows, as read")
    first = rows_of(scan(upload.data_id).head(ROWS_SHOWN).collect())
    yield Table([*map(title_of, table.names)], [[row[name] for name in table.names] for row in first])


@UPLOADS.panel("Loaded data for the same days")
def overlapping(upload: Upload, user: Viewer) -> Blocks:
    if upload.status not in ("checked", "loaded") or not upload.first_day:
        return
    others = Upload.objects.visible_to(user).filter(table=upload.table, status="loaded").exclude(pk=upload.pk)
    others = others.filter(first_day__lte=upload.last_day, last_day__gte=upload.first_day).order_by("-layer")
    if others.exists():
        yield Text("Where two uploads hold the same row, the one loaded later counts. The latest are listed.")
        yield Table.of(others[:ROWS_SHOWN], "first_day", "last_day", "rows", "loaded_at", link=True)


@UPLOADS.view("original.file", "Original file")
def original(ask: Ask) -> Download:
    return Download(ask.record.name, ask.record.file)


@UPLOADS.list_view(
    "columns", "Columns and templates", form=AnyKindForm, about="Headings may be in any order, case and spacing."
)
def columns(ask: Ask) -> Blocks:
    for name, title in choices(ask.user.participant):
        if ask.values["table"] in ("", name):
            kind = KINDS[name]
            closed = kind.kept if ask.user.participant else ()
            rows = [
                [Code(column), "Leave blank: ERCOT fills it in" if column in closed else needed, *rest]
                for column, needed, *rest in column_notes(kind.table)
            ]
            yield Heading(title)
            yield Table(NOTE_HEADINGS, rows)
            yield Buttons([Link("Template (Excel)", f"{UPLOADS.href}template.xlsx?table={name}")])


@UPLOADS.list_view("template.xlsx", "Template", form=KindForm, listed=False, about="An empty workbook to fill in.")
def blank_template(ask: Ask) -> Download:
    table = KINDS[ask.values["table"]].table
    return Download(f"{table.name}.xlsx", template(table))
