"""Tells the equalisers' formats apart."""

from dataclasses import replace
from pathlib import Path

from designer_core.formats.reading.equalisers import apo, camilladsp, easyeffects, pipewire, rew_table
from designer_core.formats.reading.equalisers.all_channels import reading_of
from designer_core.formats.reading.equalisers.named_files import NamedFiles
from designer_core.formats.reading.equalisers.routing import EqConfig
from designer_core.formats.reading.questions import OUTSIDE_FILES, Answers
from designer_core.formats.reading.result import Reading


def _equaliser(text: str, fs: float, answers: Answers, files: NamedFiles) -> EqConfig | None:
    if camilladsp.recognises(text):  # before APO, since a filter there may be called `preamp:`
        return camilladsp.read(text, fs, files)
    if pipewire.recognises(text):
        return pipewire.read(text, fs, answers, files)
    if easyeffects.recognises(text):
        return easyeffects.read(text, fs, answers)
    if rew_table.recognises(text):
        return rew_table.read(text, fs)
    return apo.read(text, fs, answers, files) if apo.recognises(text) else None


def read(text: str, fs: float, answers: Answers, folder: Path | None) -> Reading | None:
    """Read an equaliser's text, or return None if it is not one. `folder` is the file's, if there is a file."""
    files = NamedFiles(folder, OUTSIDE_FILES in answers.permissions)
    if not (equaliser := _equaliser(text, fs, answers, files)):
        return None
    omissions = list(dict.fromkeys(equaliser.omissions))
    answers.require_complete(omissions, files.needs_permission)
    return reading_of(replace(equaliser, notes=(*omissions, *equaliser.notes)), text, fs, answers)
