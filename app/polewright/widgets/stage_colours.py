"""Which colour stands for what. Where there are channels, the colours are theirs."""

from designer_core.document.document import Document
from polewright.widgets.theme import theme


def channel_colour(document: Document, key: int | None) -> str:
    """An output's colour; grey for what several outputs share."""
    colours = (*theme.colours.stages, *theme.colours.more)
    indices = (index for index, output in enumerate(document.outputs) if output.key == key)
    return next((colours[index] for index in indices), theme.colours.muted)


def stage_colour(document: Document, key: int) -> str:
    """A stage's colour, which in a design with channels is that of its channel."""
    stage = document.stage(key) if document.channels else None
    return channel_colour(document, stage.channel) if stage else theme.colours.stage(key)
