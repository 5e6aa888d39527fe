"""Documents: PDFs that a worker renders from blocks, and files that users attach to a record."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.template.loader import render_to_string
from django.utils.text import slugify

from core.access import Viewer, Who
from core.acts import Act, writing
from core.audit import delete, save
from core.blocks import Blocks
from core.files import Received, store
from core.jobs import Attempt, job
from core.models.base import about
from core.models.files import Document
from core.models.jobs import Job

PAPERS: dict[str, "Paper"] = {}


@dataclass(frozen=True)
class Paper:
    """A kind of PDF. Each edition is rendered once and then never changes.

    `edition(record)` says which edition the record has now, or None while it has none. `who` widens or narrows the
    record's insiders. Earlier editions of a `kept` paper stay listed on the record.
    """

    name: str
    title: str
    build: Callable[[Any], Blocks]
    edition: Callable[[Any], str | None]
    who: Who | None
    kept: bool

    def open_to(self, user: Viewer, record: Any) -> bool:
        return self.edition(record) is not None and (self.who or record.inside()).allows(user, record)

    def current(self, record: Any) -> Document | None:
        return Document.objects.filter(paper=self.name, edition=self.edition(record) or "", **about(record)).first()

    def request(self, record: Any, act: Act) -> Document:
        """The current edition. If it is new, a worker is asked to render it."""
        with writing():
            if found := self.current(record):
                return found
            name = f"{slugify(f'{self.title} {record}')[:150]}.pdf"
            wanted = Document(title=self.title, name=name, paper=self.name, edition=self.edition(record) or "")
            wanted.subject_type, wanted.subject_id = about(record).values()
            save(wanted, act.by_system, "PDF requested")
            render_document.enqueue(record, document=wanted.pk)
            return wanted


def paper(
    name: str,
    title: str,
    *,
    edition: Callable[[Any], str | None] = lambda record: str(record.version),
    who: Who | None = None,
    kept: bool = False,
) -> Callable[[Callable[[Any], Blocks]], Paper]:
    """Declare a PDF by the function that gives its blocks. By default each version of the record is an edition."""

    def declare(build: Callable[[Any], Blocks]) -> Paper:
        PAPERS[name] = Paper(name, title, build, edition, who, kept)
        return PAPERS[name]

    return declare


def render_pdf(title: str, subtitle: str, blocks: Blocks) -> bytes:
    """PDF/A. The style sheet is passed in and only data: URLs load, so the renderer reads no file and no address."""
    import weasyprint

    # By default WeasyPrint only logs a picture that it cannot load, and leaves a gap.
    fetcher = weasyprint.URLFetcher(allowed_protocols={"data"}, fail_on_errors=True)
    context = {"title": title, "subtitle": subtitle, "blocks": list(blocks), "on_paper": True}
    page = weasyprint.HTML(string=render_to_string("paper.html", context), url_fetcher=fetcher)
    style = weasyprint.CSS(string=(settings.ASSETS / "static/paper.css").read_text(), url_fetcher=fetcher)
    return page.write_pdf(stylesheets=[style], pdf_variant="pdf/a-3b")


@job("render", "Render a PDF", queue="documents")
def render_document(attempt: Attempt) -> None:
    """An edition that the record has left behind is dropped, since it would show the record as it is now."""
    document = Document.objects.get(pk=attempt.job.arguments["document"])
    declared, record = PAPERS[document.paper], attempt.subject

    def is_current(subject: Any) -> bool:
        return subject is not None and declared.edition(subject) == document.edition

    blocks = list(declared.build(record)) if is_current(record) else None
    # It is read again because the record may have changed while the blocks were built.
    if blocks is not None and is_current(attempt.subject):
        document.file = store(render_pdf(declared.title, str(record), blocks))
    with attempt.finishing() as act:
        if document.file:
            save(document, act, "PDF rendered")
        else:
            delete(document, act, "PDF outdated before it was rendered")


def rendering_error(document: Document) -> str:
    jobs = Job.objects.filter(subject_type=document.subject_type, subject_id=document.subject_id, status="failed")
    return jobs.filter(kind="render", arguments__document=document.pk).values_list("error", flat=True).first() or ""


def attach(record: Any, act: Act, received: Received, title: str = "", *, public: bool = False) -> Document:
    """Keep a user's file on a record. Call it from the service that takes the file."""
    document = Document(
        title=(title or received.name)[:200], name=received.name, file=received.file, public=public, **about(record)
    )
    return save(document, act, "File attached")


def documents_of(record: Any, user: Viewer) -> list[Document]:
    """The attachments and kept PDFs that a reader of the record may download."""
    insider = record.inside().allows(user, record)

    def listed(document: Document) -> bool:
        if declared := PAPERS.get(document.paper):
            return declared.kept and (declared.who.allows(user, record) if declared.who else insider)
        return insider or document.public

    return list(filter(listed, Document.objects.filter(file__isnull=False, **about(record)).select_related("file")))
