"""The command `polewright response`."""

from argparse import Namespace

import numpy as np

from designer_core.errors import within
from designer_core.filters.forms import is_real, is_stable
from designer_core.filters.measure import survey_grid
from designer_core.filters.multirate import stage_product
from designer_core.filters.response import response_at
from designer_core.quantities import hertz, parse_quantity
from polewright.cli.loading import load_evaluated, warn


def run(options: Namespace) -> None:
    """Prints the magnitude, phase and group delay as CSV."""
    evaluated = load_evaluated(options)
    fs, system, filter_ = evaluated.document.fs, evaluated.system, stage_product(evaluated.system)
    if options.at is None:
        frequencies = np.unique(np.round(survey_grid(system, 513) / (2 * np.pi), 15)) * fs
    else:
        with within("--at"):
            frequencies = np.array([parse_quantity(item, fs, "Hz") for item in options.at.split(",")])
        if is_real(filter_) and np.abs(frequencies).max() > fs / 2:
            warn(f"frequencies above fs/2 = {hertz(fs / 2)} alias")
    if not is_stable(filter_):
        warn("the filter is unstable, so it never settles on this response")
    response = response_at(system, frequencies, fs)
    print("frequency_hz,magnitude_db,phase_deg,group_delay_samples")
    for row in np.column_stack(
        [frequencies, response.magnitude_db, response.wrapped_degrees, response.group_delay]
    ):
        print(",".join(repr(value + 0.0) for value in row.tolist()))
