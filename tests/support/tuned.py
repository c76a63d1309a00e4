"""Tunable exports, compiled or imported, behind one face."""

import ctypes
import re
import warnings

import numpy as np

from designer_core import Design
from designer_core.document.evaluation import evaluate
from designer_core.realisation.arithmetic import Arithmetic
from designer_core.realisation.quantise import words_of
from designer_core.tuning.selection import Selection
from tests.support.programs import STRICT, call
from tests.support.tuning import with_values

_MAIN = """#include "filter.h"
static filter_state state;
void init(void) { filter_init(&state); }
void glide(double seconds) { filter_glide(&state, seconds); }
void process(const TYPE *in, TYPE *out, size_t n) { filter_process(&state, in, out, n); }
int set(int which, double value)
{
    static int (*const setters[])(filter_state *, VALUE) = {SETTERS};
    return setters[which](&state, value);
}
/* Before each block, one variable jumps. */
void shaken(const TYPE *in, TYPE *out, const double *jumps, size_t count)
{
    for (; count--; jumps += 3) {
        const size_t n = (size_t)jumps[2];
        set((int)jumps[0], jumps[1]);
        process(in, out, n);
        in += n * INPUTS;
        out += n * OUTPUTS;
    }
}
"""


def tunable_export(document, key="c", tunable="all", **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return Design(document).export(key, tunable=tunable, **options)


def variables_of(document):
    return Selection(evaluate(document)).tunable


def _pointer(array):
    return array.ctypes.data_as(ctypes.c_void_p)


class _Tuned:
    """Variables go by their places. Samples have a full scale of 1, and a column for each channel."""

    def __init__(self, document):
        evaluated = evaluate(document)
        self._widths = (
            (evaluated.bank.inputs, len(evaluated.bank.names)) if evaluated.has_channels else (1, 1)
        )

    def fed(self, x):
        """A signal for each input, from this one."""
        return np.column_stack([np.roll(x, each) for each in range(self._widths[0])]).squeeze()


class Compiled(_Tuned):
    def __init__(self, document, folder, arithmetic="float32", tunable="all", flags=("-O1",), **options):
        self.header = tunable_export(document, "c", tunable, arithmetic=arithmetic, **options)
        self._arithmetic = Arithmetic(arithmetic)
        super().__init__(document)
        kind = re.search(r"filter_process\(filter_state \*state, const (\w+)", self.header)[1]
        self._type = np.dtype({"float": "float32", "double": "float64"}.get(kind, kind[:-2]))
        self.setters = re.findall(r"^static inline int (filter_set_\w+)", self.header, re.MULTILINE)
        main = _MAIN.replace("TYPE", kind).replace("VALUE", "double" if kind == "double" else "float")
        main = main.replace("INPUTS", str(self._widths[0])).replace("OUTPUTS", str(self._widths[1]))
        (folder / "filter.h").write_text(self.header, encoding="utf-8")
        (folder / "main.c").write_text(main.replace("SETTERS", ", ".join(self.setters)))
        library = folder / f"{len(list(folder.iterdir()))}.so"
        call("gcc", "-std=c99", *STRICT, *flags, "-shared", "-fPIC", folder / "main.c", "-lm", "-o", library)
        self._library = ctypes.CDLL(str(library))
        self.init()

    def init(self):
        self._library.init()

    def glide(self, seconds):
        self._library.glide(ctypes.c_double(seconds))

    def set(self, which, value):
        return bool(self._library.set(which, ctypes.c_double(value)))

    def __call__(self, x, jumps=None):
        """`jumps` has rows of a variable, a value and a count of samples."""
        is_fixed = self._arithmetic.is_fixed
        x = np.ascontiguousarray(words_of(x, self._arithmetic) if is_fixed else x, self._type)
        y = np.zeros((len(x), self._widths[1]), self._type)
        if jumps is None:
            self._library.process(_pointer(x), _pointer(y), ctypes.c_size_t(len(x)))
        else:
            self._library.shaken(_pointer(x), _pointer(y), _pointer(jumps), ctypes.c_size_t(len(jumps)))
        y = y.astype(float) / (self._arithmetic.full_scale if is_fixed else 1)
        return y if self._widths[1] > 1 else y[:, 0]


class Imported(_Tuned):
    def __init__(self, document, tunable="all"):
        super().__init__(document)
        self.text, self.module = tunable_export(document, "python", tunable), {}
        exec(self.text, self.module)
        self.setters = re.findall(r"def (set_\w+)", self.text)
        self.init()

    def init(self):
        self._stream = self.module["stream"]()

    def glide(self, seconds):
        self._stream.glide(seconds)

    def set(self, which, value):
        return getattr(self._stream, self.setters[which])(value)

    def __call__(self, x):
        return self._stream(x)


def tuned(document, folder, target, tunable="all"):
    """`target` is python, or an arithmetic of the C."""
    return Imported(document, tunable) if target == "python" else Compiled(document, folder, target, tunable)


def drawn(variables, rng):
    """A value for each: evenly, or evenly in its logarithm, or at an end. A float holds it exactly."""
    values = []
    for low, high in (each.range for each in variables):
        place = np.clip(rng.uniform(-0.05, 1.05), 0, 1)
        value = low * (high / low) ** place if low > 0 and rng.random() < 0.5 else low + (high - low) * place
        values.append(float(np.clip(float(np.float32(value)), low, high)))
    return values


def designer(document, variables, values):
    """The library's design with these values set."""
    return Design(
        with_values(document, dict(zip((each.name for each in variables), values, strict=True))).document
    )
