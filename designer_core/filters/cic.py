"""How wide a CIC's registers must be, after Hogenauer (1981), for combs with a delay of one slow sample."""

import math

_SAMPLE_BITS = 16


def growth(factor: int, stages: int) -> int:
    """The bits by which a CIC's gain, factor^stages, widens its registers."""
    return int(factor**stages - 1).bit_length()


def pruning(factor: int, stages: int) -> list[int]:
    """The low bits that each integrator and comb of a decimator may drop, for an output as wide as the input.

    Together they then add no more noise than dropping the growth at the output does.
    """
    energies = [_energy(factor, stages, combs) for combs in range(stages)]
    energies += [math.comb(2 * combs, combs) for combs in range(stages, 0, -1)]
    return [
        max(0, math.floor(growth(factor, stages) - math.log2(2 * stages * power) / 2)) for power in energies
    ]


def _energy(factor: int, stages: int, passed: int) -> int:
    """Of the impulse response from the integrator that follows `passed` others to the output.

    That response is (1 - x^factor)^stages / (1 - x)^left. Its energy is the middle coefficient of its square, up
    to the sign, since it is symmetric or antisymmetric.
    """
    left = stages - passed
    middle = stages * factor - left
    terms = (
        (-1) ** k * math.comb(2 * stages, k) * math.comb(middle - k * factor + 2 * left - 1, 2 * left - 1)
        for k in range(middle // factor + 1)
    )
    return abs(sum(terms))


def interpolator_growth(factor: int, stages: int) -> list[int]:
    """An interpolator's bit growth at each comb and integrator. None may drop bits: the error would accumulate."""
    combs = [*range(1, stages), stages - 1]
    gains = [2 ** (stages - stage) * factor ** (stage - 1) for stage in range(1, stages + 1)]
    return combs + [int(gain - 1).bit_length() for gain in gains]


def register_facts(factor: int, stages: int, interpolates: bool = False) -> tuple[tuple[str, str], ...]:
    """The rows for Info that give the register widths, for samples of 16 bits."""
    if interpolates:
        widths = ", ".join(str(_SAMPLE_BITS + bits) for bits in interpolator_growth(factor, stages))
        return (("CIC registers", f"{widths} bits, for {_SAMPLE_BITS} in"),)
    bits, dropped = growth(factor, stages), ", ".join(map(str, pruning(factor, stages)))
    return (
        ("CIC registers", f"{_SAMPLE_BITS + bits} bits, for {_SAMPLE_BITS} in: a growth of {bits}"),
        ("Hogenauer's pruning", f"discards {dropped} bits, then {bits}, for {_SAMPLE_BITS} out"),
    )
