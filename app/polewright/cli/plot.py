"""The command `polewright plot`."""

from argparse import Namespace
from dataclasses import replace

from PySide6.QtCore import QRect

from designer_core.document.evaluation import EvaluatedDesign
from designer_core.errors import within
from designer_core.files import write_atomically
from polewright.cli.loading import chosen_arithmetic, load_evaluated, require_other_file
from polewright.figures.offscreen import OVERVIEW, drawing


def run(options: Namespace) -> None:
    """Saves an overview of the plots, or the one that --only names."""
    evaluated = load_evaluated(options)
    require_other_file(options.output, options.source)
    document = replace(evaluated.document, arithmetic=chosen_arithmetic(evaluated, options))
    alone = {options.only: QRect(0, 0, 600, 600) if options.only == "z-plane" else QRect(0, 0, 900, 450)}
    with within(options.output), drawing(EvaluatedDesign(document, evaluated.outcomes)) as draw:
        write_atomically(options.output, draw(alone if options.only else OVERVIEW, options.output.suffix))
