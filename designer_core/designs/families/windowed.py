"""FIR filters cut from an ideal impulse response by a window."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from designer_core import limits
from designer_core.arrays import Array
from designer_core.designs.design import NYQUIST, CatalogueEntry, Preset, choice, whole
from designer_core.designs.families import classic
from designer_core.designs.families.accuracy import missed_level
from designer_core.designs.mask import ONE_EDGE, Mask, require_edges
from designer_core.designs.parameter import Parameter
from designer_core.designs.result import DesignResult
from designer_core.errors import InputError
from designer_core.filters.forms import Taps
from designer_core.filters.transforms import minimum_phase
from designer_core.processes import effort
from designer_core.quantities import hertz

_HALF_DB = 20 * math.log10(0.5)
_WINDOWS = {
    "hamming": ("Hamming", "hamming"),
    "rectangular": ("Rectangular", "boxcar"),
    "hanning": ("Hann", "hann"),
    "blackman": ("Blackman", "blackman"),
    "blackmanharris": ("Blackman-Harris", "blackmanharris"),
    "flattop": ("Flat top", "flattop"),
    "chebyshev": ("Chebyshev", ("chebwin", 100)),
}
WINDOW = choice("window", "Window", tuple((key, names[0]) for key, names in _WINDOWS.items()))
ORDER = whole("order", "Order", 100, 1, limits.FIR_TAPS - 1, sweep=(2, 500), help="One less than the taps")
PHASE = choice("phase", "Phase", (("linear", "Linear"), ("minimum", "Minimum")))
QUADRATURE_KINDS = tuple(
    f"{kind}{type_}" for kind in ("hilbert", "differentiator", "integrator") for type_ in "34"
)


def window_of(name: str, length: int) -> Array:
    """The symmetric window of this name."""
    from scipy.signal import get_window

    return np.asarray(get_window(_WINDOWS[str(WINDOW.checked(name))][1], length, fftbins=False))


def even_order(
    order: int, needed: bool, reason: str = "an odd order has a zero at fs/2"
) -> tuple[int, tuple[str, ...]]:
    """The order to use, and a warning if it had to be raised."""
    if not (needed and order % 2):
        return order, ()
    limits.require_taps(order + 2, "order")
    return order + 1, (f"{reason}, so the order was raised to {order + 1}",)


def passes_nyquist(shape: str) -> bool:
    """Whether a filter of this shape has fs/2 in a passband."""
    return shape in ("highpass", "bandstop")


def with_phase(taps: Taps, phase: str, mask: Mask, edges: Sequence[float]) -> DesignResult:
    """The result for a linear-phase FIR, converted to minimum phase if `phase` asks for that."""
    return DesignResult(minimum_phase(taps) if phase == "minimum" else taps, mask, tuple(edges))


def _centred(length: int) -> Array:
    return np.arange(length) - (length - 1) / 2


def _ideal(shape: str, cut_offs: Sequence[float], length: int) -> tuple[Array, float]:
    """The ideal impulse response, and the middle of its first passband. Frequencies are in cycles a sample."""
    ends = [*[0.0] * (shape in ("lowpass", "bandstop")), *cut_offs, *[0.5] * passes_nyquist(shape)]
    n = _centred(length)
    taps = sum((-1) ** (index + 1) * 2 * end * np.sinc(2 * end * n) for index, end in enumerate(ends))
    return np.asarray(taps), 0.0 if ends[0] == 0 else 0.5 if ends[1] == 0.5 else (ends[0] + ends[1]) / 2


def windowed(
    fs: float, shape: str, order: int, fc: float, window: str, fc2: float | None = None
) -> DesignResult:
    """A windowed sinc: 6 dB down at each cut-off, and unity in the middle of the first passband."""
    edges = (fc,) if fc2 is None else (fc, fc2)
    require_edges(edges, len(edges), fs, ("fc", "fc2"))
    order, notes = even_order(order, passes_nyquist(shape))
    ideal, middle = _ideal(shape, [edge / fs for edge in edges], order + 1)
    taps = ideal * window_of(window, order + 1)
    level = taps @ np.cos(math.tau * middle * _centred(order + 1))
    if not level:
        raise InputError("this window leaves nothing of so short a filter; raise the order", field="order")
    filter_ = Taps(taps / level)
    notes += missed_level(
        filter_, fs, edges, [_HALF_DB] * len(edges), "the order is too low for this cut-off"
    )
    return DesignResult(filter_, edges=edges, warnings=notes)


def _ideal_quadrature(kind: str, low: float, high: float, length: int) -> Array:
    """-j, jω or 1/(jω), from angle `low` to `high`."""
    from scipy.special import sici

    n = _centred(length)
    safe = np.where(n == 0, 1.0, n)

    def integral(omega: float) -> Array:
        x = omega * safe
        if kind == "hilbert":
            return np.asarray(-np.cos(x) / safe)
        return np.asarray(sici(x)[0] if kind == "integrator" else (x * np.cos(x) - np.sin(x)) / safe**2)

    return np.asarray(np.where(n == 0, 0.0, integral(high) - integral(low)) / np.pi)


def windowed_hilbert(fs: float, order: int, edges: Sequence[float], window: str) -> Taps:
    """A windowed Hilbert transformer between two edges in Hz, or from one to its mirror image about fs/4."""
    band = sorted([edges[0], fs / 2 - edges[0]]) if len(edges) == 1 else list(edges)
    if len(band) != 2 or not 0 <= band[0] < band[1] <= fs / 2:
        raise InputError(f"a Hilbert filter needs one or two rising edges from 0 to {hertz(fs / 2)}")
    low, high = (math.tau * edge / fs for edge in band)
    return Taps(_ideal_quadrature("hilbert", low, high, order + 1) * window_of(window, order + 1))


def _kaiser_rule(attenuation: float, width: float) -> tuple[int, float]:
    """Kaiser's estimates of the order and of β, for a transition in cycles a sample."""
    from scipy.signal import kaiser_beta

    classic.attenuation_parameter().checked(attenuation)
    order = (max(attenuation, 21.0) - 7.95) / (2.285 * math.tau * width)
    limits.require_taps(order + 1, "attenuation")
    return max(2, math.ceil(order)), float(kaiser_beta(attenuation))


def kaiser(
    fs: float, shape: str, edges: Sequence[float], attenuation: float, phase: str = "linear"
) -> DesignResult:
    """A Kaiser-window FIR. Kaiser's rule can miss by a dB or so, so the design is tightened until it meets the mask."""
    require_edges(edges, 2 if shape in ONE_EDGE else 4, fs, classic.EDGE_FIELDS)
    transitions = list(pairwise(edges))[::2]
    ripple = min(10 ** (-attenuation / 20), 0.9)
    mask = Mask.of_ripples(shape, edges, ripple, attenuation, fs)
    for extra in (0, 0.3, 0.7, 1.2, 2, 3, 4.5, 7, 10):
        order, beta = _kaiser_rule(min(attenuation + extra, 300), min(b - a for a, b in transitions) / fs)
        effort.heavy(order > 1000)
        length = even_order(order, passes_nyquist(shape))[0] + 1
        ideal = _ideal(shape, [(a + b) / 2 / fs for a, b in transitions], length)[0]
        taps = Taps(ideal * np.kaiser(length, beta))
        if mask.judge(taps, fs).met:
            break
    return with_phase(taps, phase, mask, edges)


def kaiser_quadrature(fs: float, kind: str, edges: Sequence[float], attenuation: float) -> DesignResult:
    """A Kaiser-window Hilbert transformer, differentiator or integrator. `kind` ends in the FIR type, 3 or 4."""
    if len(edges) != 2 or not 0 <= edges[0] < edges[1] <= fs / 2:
        raise InputError(f"this type needs two rising edges from 0 to {hertz(fs / 2)}")
    low, high = (edge / fs for edge in edges)
    start = (low or high) / 2 if kind.startswith("integrator") else 0.0
    width = min(gap for gap in (high - low, 2 * (low - start), 1 - 2 * high) if gap > 0)
    order, beta = _kaiser_rule(attenuation + 6, width)  # the ideal jumps by twice its height
    length = order + 1 + (order % 2 == (kind[-1] == "3"))
    ideal = _ideal_quadrature(kind[:-1], math.tau * start, math.pi, length)
    return DesignResult(Taps(ideal * np.kaiser(length, beta)), edges=tuple(edges))


def arbitrary(
    fs: float, order: int, levels: Sequence[float], points: Sequence[float], window: str
) -> DesignResult:
    """A linear-phase FIR through `levels` (dB) at `points` (Hz), with straight lines in linear magnitude."""
    if len(levels) != len(points) or not points:
        raise InputError(f"there are {len(levels)} levels for {len(points)} frequencies", field="levels")
    if (np.diff(points) < 0).any():
        raise InputError("the frequencies must rise", field="points")
    gains = 10 ** (np.array(levels) / 20)
    order, notes = even_order(order, gains[-1] > 0.01 * gains.max())
    cycles = np.fft.rfftfreq(max(1 << 14, 1 << (4 * order).bit_length()))
    spectrum = np.interp(cycles * fs, points, gains) * np.exp(-1j * np.pi * order * cycles)
    ideal = np.fft.irfft(spectrum)[: order + 1]
    filter_ = Taps((ideal + ideal[::-1]) / 2 * window_of(window, order + 1))
    # A window rounds every corner, so the lines are judged at their middles. A step has none.
    if lines := [index for index in range(len(points) - 1) if points[index] < points[index + 1]]:
        middles = [(points[index] + points[index + 1]) / 2 for index in lines]
        wanted = [20 * math.log10((gains[index] + gains[index + 1]) / 2) for index in lines]
        notes += missed_level(filter_, fs, middles, wanted, "the order is too low for these points")
    return DesignResult(filter_, warnings=notes)


def raised_cosine(_fs: float, kind: str, symbol: float, span: int, rolloff: float) -> Taps:
    """A raised-cosine pulse or its root, with unity gain at DC. `symbol` is in samples, and `span` in symbols."""
    limits.require_taps(symbol * span + 1, "span")
    t = _centred(2 * round(symbol * span / 2) + 1) / symbol
    # Written as sums of sincs, which have no points where 0 is divided by 0.
    if kind == "full":
        taps = np.sinc(t) * (np.sinc(rolloff * t + 0.5) + np.sinc(rolloff * t - 0.5))
    else:
        skirts = (np.cos(np.pi * (t + q)) * np.sinc(rolloff * t + q) for q in (0.25, -0.25))
        taps = (1 - rolloff) * np.sinc((1 - rolloff) * t) + rolloff * sum(skirts)
    return Taps(taps / taps.sum())


def _kaiser_form(fs: float, shape: str, attenuation: float, phase: str, **edges: float) -> DesignResult:
    return kaiser(fs, shape, list(edges.values()), attenuation, phase)


DESIGNS = (
    CatalogueEntry(
        "firwindow",
        "FIR",
        windowed,
        (classic.SHAPE, ORDER, *classic.CUT_OFFS, WINDOW),
        (Preset("Windowed FIR", "A sinc under a window: simple, with linear phase"),),
        classic.CUT_OFF_HANDLES,
    ),
    CatalogueEntry(
        "firkaiserspec",
        "FIR",
        _kaiser_form,
        (classic.SHAPE, *classic.BAND_EDGES, classic.attenuation_parameter(), PHASE),
        (
            Preset("Kaiser FIR", "Finds its own length from your band edges and attenuation"),
            Preset("Minimum-phase FIR", "The same magnitude with far less delay", {"phase": "minimum"}),
        ),
        tuple(handle for handle in classic.MASK_HANDLES if handle.level != "ripple"),
    ),
    CatalogueEntry(
        "firarb",
        "FIR",
        arbitrary,
        (
            ORDER,
            Parameter("levels", "Levels (dB)", (0.0, 6.0, -12.0, -3.0), -1000, 1000, unit="dB"),
            Parameter(
                "points", "At frequencies (Hz)", (0.0, 2000.0, 5000.0, 10_000.0), 0, NYQUIST, unit="Hz"
            ),
            WINDOW,
        ),
        (Preset("Arbitrary magnitude", "A linear-phase FIR through a list of levels"),),
    ),
    CatalogueEntry(
        "raisedcos",
        "FIR",
        raised_cosine,
        (
            choice("kind", "Type", (("full", "Raised cosine"), ("root", "Its root"))),
            Parameter("symbol", "Samples a symbol", 8.0, 1, 4096, step=1, sweep=(2, 32)),
            whole("span", "Span", 10, 1, 4096, unit="symbols", sweep=(2, 32)),
            Parameter("rolloff", "Roll-off", 0.35, 0, 1),
        ),
        (
            Preset("Raised cosine", "Pulse shaping with no interference between symbols"),
            Preset(
                "Root raised cosine",
                "Half of it, for the sender and for the receiver (RRC)",
                {"kind": "root"},
            ),
        ),
    ),
)
