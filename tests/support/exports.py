from dataclasses import replace

from designer_core.document.evaluation import evaluate
from designer_core.formats.reading.opening import open_source
from designer_core.formats.reading.questions import Answers
from designer_core.formats.writing.job import Job
from designer_core.formats.writing.registry import FORMATS, export
from designer_core.realisation.arithmetic import FLOAT64
from tests.support.filters import document_of, evaluated_filter

HOSTILE = "a */ #error b /* \\\n\"\"\"''' ??/ %{ \r\x0c\u2028 </pre><script> =1+1 coding: utf-7 \u202e\\"


def exported(key, filter_, arithmetic=FLOAT64, fs=48_000.0, **options):
    return export(FORMATS[key], Job(evaluated_filter(filter_, fs), arithmetic, **options)).content


def hostile_design(filter_):
    return evaluate(replace(document_of(filter_, name=HOSTILE), note=f"{HOSTILE}\n{HOSTILE}"))


def saved(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read_back(path, content, meaning=None, fs=48_000.0, **answers):
    """The cascade of a file with this content, and the notes on it."""
    opened = open_source(saved(path, content), fs, Answers(meaning, **answers))
    return evaluate(opened.document), opened.notes
