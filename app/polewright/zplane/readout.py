"""Text for the radius and Q of a point in the z-plane."""

import math

from designer_core.document.root_edits import on_circle


def radius_text(radius: float) -> str:
    """Formats a radius with enough digits to tell it from 1."""
    gap = abs(1 - radius)
    return f"{radius:.{min(12, 3 - math.floor(math.log10(gap))) if 1e-13 < gap < 0.1 else 4}g}"


def quality(z: complex) -> float:
    """The Q of the analog pair that the bilinear transform takes here: what a biquad's Q means."""
    return math.inf if on_circle(z) else abs(z * z - 1) / (2 * abs(1 - abs(z) ** 2))


def sharpness_text(z: complex) -> str:
    """The Q of a complex root as text, or the radius of a real one."""
    if not z.imag:
        return f"radius {radius_text(abs(z))}"
    return "on the circle" if on_circle(z) else f"Q {float(f'{quality(z):.3g}'):,.10g}"
