"""Sizes past which input is refused at once."""

from designer_core.errors import InputError

SCRIPT_BYTES = 1_000_000
NESTING = 200
VECTOR_LENGTH = 1_000_000
IIR_ORDER = 200
FIR_TAPS = 65_536
EQUIRIPPLE_TAPS = 16_384
STAGES = 64
"""The most stages on the path to any one output."""
CHANNELS = 16
INPUTS = 64
RATE_FACTOR = 4096
INNER_RATE = 1 << 20
"""The highest rate inside a design that runs, as a multiple of its input's."""
PLANNED_ATTENUATION = 180
PLANNED_TAPS = 8192
"""The most taps designed for a resampler's step. A polyphase step may sample them into up to `FIR_TAPS`."""
PLAN_SPAN = 1_000_000
"""The most taps of the single filter that is equivalent to all of a resampler's steps."""
FILE_BYTES = 50_000_000
LOG_ROWS = 2_000_000
EVALUATION_SECONDS = 10.0
PLANNING_SECONDS = 60.0
ROOT_FINDING_TAPS = 2048
ROOT_RADIUS = 1e100
LOWEST_RATE = 1e-6
HIGHEST_RATE = 1e12


def require_at_most(size: float, limit: int, what: str, field: str | None = None) -> None:
    """Raise an InputError that names `what` if `size` is over the limit."""
    if size > limit:
        shown = f"{size:,.0f}" if size < 1e15 else "over 1e15"
        raise InputError(f"{what} is {shown}; the limit is {limit:,}", field=field)


def require_taps(count: float, field: str | None = None) -> None:
    """Refuse more taps than an FIR may have."""
    require_at_most(count, FIR_TAPS, "the number of taps", field)


def require_order(order: float, field: str | None = None) -> None:
    """Refuse a higher order than an IIR may have."""
    require_at_most(order, IIR_ORDER, "the IIR order", field)


def require_rate(fs: float, field: str = "fs") -> None:
    """Refuse a sample rate, in Hz, that is out of range."""
    if not LOWEST_RATE <= fs <= HIGHEST_RATE:
        raise InputError(
            f"the sample rate must be from {LOWEST_RATE:g} to {HIGHEST_RATE:g} Hz, not {fs:g}", field=field
        )
