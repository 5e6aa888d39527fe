"""The files that runs, statements and studies all offer."""

import tempfile

import polars as pl
from django.conf import settings

from core.collections import Download
from formats.cases import write_case
from formats.writing import flag_text, plain_text
from protocols.settlement.case import Case


def case_zip(name: str, case: Case) -> Download:
    """Written to a temporary file, which goes when the response is closed, because a case may run to gigabytes."""
    out = tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR)  # noqa: SIM115
    write_case(case, out)
    out.seek(0)
    return Download(name, out)


def differences_csv(differences: pl.DataFrame, a: str, b: str) -> Download:
    """The result of `compare`, with its two sides under these headings."""
    texts = differences.with_columns(
        *(plain_text(pl.col(name)).alias(name) for name in ("qse", "resource")), repeated=flag_text(pl.col("repeated"))
    )
    return Download("differences.csv", texts.rename({"a": a, "b": b}).write_csv().encode())
