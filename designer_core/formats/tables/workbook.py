"""The sheets of an .xlsx workbook, each as the text that a spreadsheet would copy."""

import io
import warnings
import zipfile
from datetime import date, time
from typing import Any

from designer_core import limits
from designer_core.errors import InputError

_UNPACKED_BYTES = 8 * limits.FILE_BYTES


def is_workbook(content: bytes) -> bool:
    """Whether these bytes are an .xlsx file."""
    return content.startswith(b"PK\x03\x04") and b"xl/workbook" in content


def sheet_texts(content: bytes) -> dict[str, str]:
    """Each sheet that is not empty, by name, as text with tabs between cells and a line for every row."""
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        limits.require_at_most(size, _UNPACKED_BYTES, "the unpacked size in bytes")
        with warnings.catch_warnings(action="ignore"):  # about styles and other things that hold no numbers
            results = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            formulas = load_workbook(io.BytesIO(content), read_only=True, data_only=False)
            texts = {sheet.title: _text(sheet, formulas[sheet.title]) for sheet in results.worksheets}
    except InputError:
        raise
    except Exception as error:  # zip, XML and openpyxl each have their own
        raise InputError(f"this is not an .xlsx workbook, or it is damaged ({error})") from None
    if not (filled := {name: text for name, text in texts.items() if text.strip()}):
        raise InputError("the workbook is empty")
    return filled


def _text(results: Any, formulas: Any) -> str:
    lines, size = list[str](), 0
    for sheet in (results, formulas):
        sheet.reset_dimensions()  # some writers state a wrong size, which would cut the sheet
    for values, written in zip(results.values, formulas.values, strict=True):
        if any(value is None and source is not None for value, source in zip(values, written, strict=True)):
            raise InputError(
                f"a formula in the sheet '{results.title}' has no stored result; "
                "open the workbook in a spreadsheet and save it",
                line=len(lines) + 1,
            )
        lines.append("\t".join(map(_cell, values)).rstrip("\t"))
        size += len(lines[-1]) + 1
        limits.require_at_most(size, limits.FILE_BYTES, "the sheet's size as text")
    return "\n".join(lines) + "\n"


def _cell(value: Any) -> str:
    if value is None:
        return ""
    return value.isoformat() if isinstance(value, date | time) else " ".join(str(value).split())
