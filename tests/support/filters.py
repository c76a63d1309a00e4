"""Random filters of every form, and ways to run them that share no code with the product."""

import numpy as np
from scipy import signal

from designer_core import Design
from designer_core.designs.catalogue import CATALOGUE
from designer_core.designs.target import Target
from designer_core.document.document import Document
from designer_core.document.evaluation import evaluate
from designer_core.document.sources import Designed, Imported, Scripted
from designer_core.filters.forms import Branches, Feedback, Roots, Series, Taps
from designer_core.filters.gain import Gain
from designer_core.filters.response import response_at
from designer_core.filters.rootset import RootSet

ALL_PASS_SCRIPT = """interface radius = {0, 2, 0.01, 0.5};
interface fc = {0, fs/2, 1, fs/10};
Main()
Den = {1, -2 * radius * cos(Twopi * fc / fs), radius^2};
Num = reverse(Den);
"""


def _points(rng, count, radius):
    return rng.uniform(0.2, radius, count) * np.exp(1j * rng.uniform(0.1, 3.0, count))


def iir(rng):
    zeros = RootSet(rng.uniform(-1, 1, rng.integers(3)), _points(rng, rng.integers(3), 1.2))
    poles = RootSet(rng.uniform(-0.9, 0.9, rng.integers(2)), _points(rng, rng.integers(1, 4), 0.93))
    return _levelled(Roots(zeros, poles, delay=int(rng.integers(3))))


def _levelled(roots):
    peak = np.abs(np.fft.fft(run(roots, np.eye(1, 1024)[0]))).max()
    return Roots(roots.zeros, roots.poles, Gain(0.8 / peak), roots.delay)


def fir(rng):
    taps = rng.standard_normal(rng.integers(4, 60))
    return Taps(taps / np.abs(taps).sum())


def complex_iir(rng):
    return _levelled(Roots(RootSet(_points(rng, 2, 1.1)), RootSet(_points(rng, 3, 0.9))))


FORMS = {
    "iir": iir,
    "fir": fir,
    "long fir": lambda rng: Taps(rng.standard_normal(1500) / 400),
    "mixed": lambda rng: Series((iir(rng), fir(rng), iir(rng))),
    "delay": lambda rng: Roots(delay=int(rng.integers(1, 60))),
    "delayed iir": lambda rng: Series((Roots(delay=40), iir(rng))),
    "gain": lambda rng: Roots(gain=Gain(rng.uniform(-1.9, 1.9))),
    "loud fir": lambda rng: Taps(np.r_[1.5, fir(rng).taps]),
    "comb": lambda rng: Series((Taps(np.r_[0.3, np.zeros(19), -0.2]), Feedback(20, rng.uniform(-0.7, 0.7)))),
    "complex iir": complex_iir,
    "complex fir": lambda rng: Taps(fir(rng).taps * np.exp(0.7j)),
    "branches": lambda rng: Branches((iir(rng), Series((Roots(delay=1), iir(rng)))), (0.5, -0.5)),
    "complex branches": lambda rng: Series((iir(rng), Branches((iir(rng), fir(rng)), (0.5, 0.5j)))),
}
REAL_FORMS = [name for name in FORMS if "complex" not in name]


def random_filter(form, seed=0):
    return FORMS[form](np.random.default_rng([seed, list(FORMS).index(form)]))


def run(filter_, x):
    """One root at a time, straight from the definition of each form."""
    match filter_:
        case Roots():
            y = np.r_[np.zeros(filter_.delay), x][: len(x)] * complex(filter_.gain.value)
            for zero in filter_.zeros.values:
                y = signal.lfilter([1, -zero], [1], y)
            for pole in filter_.poles.values:
                y = signal.lfilter([1], [1, -pole], y)
            return y
        case Taps():
            return np.convolve(x, filter_.taps)[: len(x)]
        case Feedback():
            return signal.lfilter([1], np.r_[1, np.zeros(filter_.length - 1), -filter_.coefficient], x)
        case Series():
            for part in filter_.parts:
                x = run(part, x)
            return x
    return sum(
        weight * run(branch, x) for branch, weight in zip(filter_.branches, filter_.weights, strict=True)
    )


def noise(count, level=0.2, seed=1):
    return np.random.default_rng(seed).uniform(-level, level, count)


def document_of(filter_, fs=48_000.0, name="Test"):
    return Document(fs).appended(name, Imported(filter_))


def design_of(filter_, fs=48_000.0):
    return Design(document_of(filter_, fs))


def evaluated_filter(filter_, fs=48_000.0):
    return evaluate(document_of(filter_, fs))


def designed(key, fs=48_000.0, **values):
    """The outcome of a catalogue design."""
    assert values.keys() <= {each.name for each in CATALOGUE[key].templates}
    return evaluate(Document(fs).appended("Test", Designed.new(key, fs, values))).outcomes[0]


def scripted(text, fs=48_000.0, **values):
    return evaluate(Document(fs).appended("Test", Scripted(text, values))).outcomes[0]


def from_call(call, fs=48_000.0):
    """The outcome of one function of the script language."""
    return scripted(f"ShowH2DM; Main() H = {call}; Num = getnum(H); Den = getden(H); Gain = getgain(H);", fs)


def gain_at(outcome, hertz, fs=48_000.0):
    return response_at(outcome.system, hertz, fs).values


def level_at(outcome, hertz, fs=48_000.0):
    return response_at(outcome.system, hertz, fs).magnitude_db


def target_of_random_bands(seed):
    """Ten bells, or eight and two shelves."""
    rng, hertz = np.random.default_rng(seed), np.geomspace(20, 20_000, 400)
    levels = np.zeros(len(hertz))
    for kind in (["peak"] * 2 if seed % 2 else ["lowshelf", "highshelf"]) + ["peak"] * 8:
        fc, q = np.exp(rng.uniform(np.log([30, 0.5]), np.log([16_000, 5])))
        levels += level_at(
            designed("biquad", kind=kind, fc=fc, q=q if kind == "peak" else 0.7, gain=rng.uniform(-10, 10)),
            hertz,
        )
    return Target(hertz, levels)


OCTAVES = [31.25 * 2**band for band in range(10)]


def ten_band_equaliser(q=1.41):
    document = Document()
    for band, fc in enumerate(OCTAVES):
        values = {"fc": fc, "q": q, "gain": (6, -4, 3, -6)[band % 4]}
        document = document.appended(f"Band {band + 1}", Designed.new("biquad", 48_000, values))
    return document
