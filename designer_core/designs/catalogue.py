"""Every design, by its key."""

from designer_core.designs.design import CatalogueEntry
from designer_core.designs.families import (
    allpass,
    audio_standards,
    biquads,
    classic,
    optimal_fir,
    pairs,
    pinned,
    porting,
    rates,
    rejection,
    resample,
    smoothing,
    windowed,
)

_FAMILIES = (
    classic,
    pinned,
    biquads,
    audio_standards,
    rejection,
    smoothing,
    windowed,
    optimal_fir,
    porting,
    allpass,
    pairs,
    resample,
    rates,
)

CATALOGUE: dict[str, CatalogueEntry] = {entry.key: entry for family in _FAMILIES for entry in family.DESIGNS}
