"""Which speaker each channel feeds, as the mask of a WAV file. Blocks in memory have WAV's order."""

_NAMES = (
    *("front left", "front right", "centre", "LFE", "back left", "back right", "left of centre"),
    *("right of centre", "back centre", "side left", "side right", "top centre", "top front left"),
    *("top front centre", "top front right", "top back left", "top back centre", "top back right"),
)
FLAC_MASKS = {1: 0x4, 2: 0x3, 3: 0x7, 4: 0x33, 5: 0x607, 6: 0x60F, 7: 0x70F, 8: 0x63F}
FLAC_MASK_TAG = "waveformatextensible_channel_mask"
OGG_MASKS = FLAC_MASKS | {5: 0x37, 6: 0x3F}
OGG_ORDERS = {
    3: [0, 2, 1],
    5: [0, 2, 1, 3, 4],
    6: [0, 2, 1, 4, 5, 3],
    7: [0, 2, 1, 5, 6, 4, 3],
    8: [0, 2, 1, 6, 7, 4, 5, 3],
}
"""For each channel of a Vorbis or Opus stream, its index in a WAV file."""


def names(mask: int) -> list[str]:
    """The speakers in a channel mask."""
    return [name for bit, name in enumerate(_NAMES) if mask >> bit & 1]


def notes_on_layout(mask: int | None, channels: int, container: str) -> list[str]:
    """What becomes of the layout in a kind of file that has no mask."""
    if channels <= 2 and mask in (None, 0, FLAC_MASKS[channels]):
        return []
    before = names(mask or 0)
    if container != "OGG" or channels not in OGG_MASKS:
        return (
            [f"the speaker layout ({', '.join(before)}) is not kept; WAV and FLAC keep it"] if before else []
        )
    after = names(OGG_MASKS[channels])
    if len(before) < channels:
        return [f"the file names no speakers, so its channels were taken as {', '.join(after)}"]
    moves = [f"{old} becomes {new}" for old, new in zip(before, after, strict=False) if old != new]
    return [f"Ogg cannot hold this speaker layout: {', '.join(moves)}; WAV and FLAC keep it"] if moves else []
