"""Changes of sample rate without a filter."""

from designer_core import limits
from designer_core.designs.design import CatalogueEntry, Preset, whole
from designer_core.filters.forms import IDENTITY
from designer_core.filters.multirate import Multirate, RateChange

GROUP = "Sample rate"
_FACTOR = whole("factor", "Factor", 2, 1, limits.RATE_FACTOR, sweep=(1, 16))


def downsample(_fs: float, factor: int) -> Multirate:
    """Keep one sample in `factor`."""
    return Multirate((RateChange(IDENTITY, down=factor),))


def upsample(_fs: float, factor: int) -> Multirate:
    """Insert factor - 1 zeros after each sample."""
    return Multirate((RateChange(IDENTITY, up=factor),))


DESIGNS = (
    CatalogueEntry(
        "downsample",
        GROUP,
        downsample,
        (_FACTOR,),
        (Preset("Downsample", "Keeps one sample in several, with no filter, so that aliases can be heard"),),
        output_rate=lambda fs, factor: fs / factor,
    ),
    CatalogueEntry(
        "upsample",
        GROUP,
        upsample,
        (_FACTOR,),
        (Preset("Upsample", "Puts zeros between the samples, with no filter, so that images can be heard"),),
        output_rate=lambda fs, factor: fs * factor,
    ),
)
