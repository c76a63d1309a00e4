"""A sound file as the taps of an FIR filter."""

from pathlib import Path

from designer_core import limits
from designer_core.dsp.sources import open_sound
from designer_core.errors import InputError
from designer_core.formats.reading.coefficients import parsed
from designer_core.formats.reading.questions import Answers
from designer_core.formats.reading.result import Reading

SUFFIXES = (".wav", ".flac", ".aif", ".aiff")


def read(path: Path, answers: Answers) -> Reading:
    """The taps in the first channel, or in the one whose number `answers.part` gives."""
    with open_sound(path) as sound:
        if sound.frames > limits.FIR_TAPS:
            raise InputError(
                f"as an impulse response it has {sound.frames:,} taps; the limit is {limits.FIR_TAPS:,}. "
                "A recording to listen to goes with --play, or Sound > Open a sound file"
            )
        samples = sound.read(sound.frames)
        choices = {str(number): f"channel {number}" for number in range(1, sound.channels + 1)}
        has_choice = answers.part is not None and sound.channels > 1
        column = int(answers.choose("part", "it has several channels", choices)) - 1 if has_choice else 0
        differ = not has_choice and (samples != samples[:, :1]).any()
        notes = (
            [f"the file has {sound.channels} channels; the first is used (--part chooses)"] if differ else []
        )
        return (
            parsed.taps(samples[:, column]).with_notes(*sound.notes, *notes).reading(float(sound.samplerate))
        )
