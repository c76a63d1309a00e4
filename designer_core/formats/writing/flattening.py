"""A filter for targets that have no branches: taps, then sections, then feedback loops."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from designer_core import limits
from designer_core.arrays import Array, convolve
from designer_core.errors import InputError
from designer_core.filters.forms import Filter, Roots, Taps, in_series, is_real
from designer_core.filters.measure import survey_grid
from designer_core.filters.ratio import coefficients_of
from designer_core.filters.response import Response, polynomial_values
from designer_core.filters.sections import sections_of
from designer_core.filters.zeros import has_findable_roots, roots_of
from designer_core.formats.writing.job import CannotHold, Job
from designer_core.realisation.blocks import Cascade, Delay, Fir, Loop, Parallel, Sections, filter_of

_MOST_ROOT_ERROR = 1e-6
PLAIN_SIGNS = "Each section is (b0 + b1/z + b2/z^2) / (a0 + a1/z + a2/z^2): feedback is subtracted"


@dataclass(frozen=True)
class Flat:
    """A filter as taps, sections, feedback loops and a delay in samples, all in series."""

    taps: Array | None
    sos: Array | None
    loops: tuple[Loop, ...] = ()
    delay: int = 0


def require_real(job: Job) -> None:
    """Raise CannotHold if the filter has complex coefficients."""
    if not is_real(job.evaluated.filter):
        raise CannotHold("it has real coefficients only, and this filter is complex")


def flattened(job: Job, loops: bool = True, taps: bool = True, delay: bool = False) -> Flat:
    """The job's filter without branches. The flags say what the target has.

    Whatever it lacks becomes sections, except that a delay joins the taps if there can be any.
    """
    kept = (Sections, *((Loop,) if loops else ()), *((Fir, Delay) if taps else ()))
    chain = tuple(block for block in job.blocks if not (delay and isinstance(block, Delay)))
    if unsupported := tuple(block for block in chain if not isinstance(block, kept)):
        if job.arithmetic.is_fixed and any(isinstance(block, Parallel | Loop) for block in unsupported):
            raise CannotHold(
                "turning branches or a comb into sections would change their fixed-point behaviour"
            )
        # The zeros of a comb go with its poles, so that the gain stays bounded between sections.
        has_loop = any(isinstance(block, Loop) for block in unsupported)
        joined = chain if has_loop and _has_roots(chain) else unsupported
        others = (block for block in chain if not any(block is other for other in joined))
        chain = (*others, _as_sections(joined))
    firs = [
        b.taps if isinstance(b, Fir) else np.eye(1, b.length + 1, b.length)[0]
        for b in chain
        if isinstance(b, Fir | Delay)
    ]
    rows = [block.sos for block in chain if isinstance(block, Sections)]
    return Flat(
        reduce(convolve, firs) if firs else None,
        np.concatenate(rows) if rows else None,
        tuple(block for block in chain if isinstance(block, Loop)),
        sum(block.length for block in job.blocks if delay and isinstance(block, Delay)),
    )


def _has_roots(chain: Cascade) -> bool:
    return all(not isinstance(block, Fir) or len(block.taps) <= limits.IIR_ORDER + 1 for block in chain)


def _as_sections(chain: Cascade) -> Sections:
    original = filter_of(chain)
    roots = factored(original)
    if len(roots.poles) > limits.IIR_ORDER or len(roots.zeros) + roots.delay > 512:
        raise CannotHold("as second-order sections this filter would be too long")
    return Sections(sections_of(roots))


def factored(filter_: Filter) -> Roots:
    """The filter as zeros, poles and gain. Raises CannotHold if they cannot be found accurately."""
    if not has_findable_roots(filter_):
        raise CannotHold(f"it needs the roots, which are found for up to {limits.ROOT_FINDING_TAPS:,} taps")
    roots = roots_of(filter_)
    omega = survey_grid(filter_)
    if _error(Response(roots, omega).values, Response(filter_, omega).values) > _MOST_ROOT_ERROR:
        raise CannotHold("it needs the roots, and those of this filter cannot be found accurately")
    return roots


def _error(values: Array, true: Array) -> float:
    """The largest difference, relative to the peak."""
    known = np.isfinite(true)
    with np.errstate(all="ignore"):
        difference = np.nan_to_num(np.abs(values - true)[known], nan=np.inf)
        return float(difference.max(initial=0.0) / (np.abs(true[known]).max(initial=0.0) or 1.0))


def expanded(job: Job) -> tuple[Array, Array]:
    """The filter as b and a. Adds a warning to the job if that loses accuracy."""
    flat = flattened(job)
    rest: Cascade = (*([Sections(flat.sos)] if flat.sos is not None else []), *flat.loops)
    b, a = coefficients_of(
        in_series([filter_of(rest), *([Taps(flat.taps)] if flat.taps is not None else [])])
    )
    if not (np.isfinite(b).all() and np.isfinite(a).all()):
        raise InputError("as b and a this filter overflows; export it as sections")
    omega = survey_grid(job.filter)
    with np.errstate(all="ignore"):
        error = _error(
            polynomial_values(b, omega) / polynomial_values(a, omega), Response(job.filter, omega).values
        )
    if error > 1e-4:
        radius = np.abs(np.roots(a)).max(initial=0.0) if len(a) <= limits.IIR_ORDER + 1 else 0.0
        effect = f"it is off by {error:.2%} of its peak"
        if radius >= 1:
            effect = f"it is unstable, with a pole at radius {radius:.5g}"
        job.warnings.append(f"as b and a this filter loses accuracy: {effect}. Export it as sections instead")
    return b, a


def loop_denominator(loop: Loop) -> Array:
    """The polynomial a of a feedback loop."""
    return np.concatenate([[1], np.zeros(loop.length - 1), [-loop.coefficient]])


def short_taps_as_section(flat: Flat) -> Flat:
    """Turn an FIR of up to three taps into one more section."""
    if flat.taps is None or len(flat.taps) > 3:
        return flat
    row = np.array([[*np.pad(flat.taps, (0, 3 - len(flat.taps))), 1, 0, 0]])
    return replace(flat, taps=None, sos=row if flat.sos is None else np.concatenate([flat.sos, row]))


def ba_pairs(flat: Flat) -> list[tuple[Array, Array]]:
    """The b and a of the taps, of each loop and of each section."""
    pairs = [] if flat.taps is None else [(flat.taps, np.ones(1))]
    pairs += [(np.ones(1), loop_denominator(loop)) for loop in flat.loops]
    return pairs + ([] if flat.sos is None else [(row[:3], row[3:]) for row in flat.sos])
