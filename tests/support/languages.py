"""Compiles an export in any of the four languages, with warnings as errors, and makes a list of calls on it."""

import re
import subprocess
from dataclasses import dataclass

import numpy as np

from tests.support.designs import command
from tests.support.programs import C_TYPES, STRICT, call

LANGUAGES = ("c", "rust", "javascript", "csharp")
_FILES = {"c": "filter.h", "rust": "filter.rs", "javascript": "filter.mjs", "csharp": "Filter.cs"}
_CSHARP_TYPES = {
    "float64": "double",
    "float32": "float",
    "int8": "sbyte",
    "int16": "short",
    "int32": "int",
    "uint8": "byte",
}

_C = """#include <stdio.h>
#include "filter.h"
#ifndef filter_MAX_OUTPUT
#define filter_MAX_OUTPUT(n) (n)
#define FRAMES(call, n) (call, n)
#else
#define FRAMES(call, n) call
#endif
static filter_state state;
static {In} x[{length}];
static {Out} y[1 << 20];
int main(void)
{{
    if (!fread(x, sizeof x, 1, stdin))
        return 1;
    filter_init(&state);
    {calls}
    return 0;
}}
"""
_RUST = """#![forbid(unsafe_code)]
use std::io::{{Read, Write}};
use filter::Filter;
fn emit(y: &[{Out}]) {{
    std::io::stdout().write_all(&y.iter().flat_map(|v| v.to_le_bytes()).collect::<Vec<u8>>()).unwrap();
}}
fn main() {{
    let mut bytes = Vec::new();
    std::io::stdin().read_to_end(&mut bytes).unwrap();
    let size = std::mem::size_of::<{In}>();
    let x: Vec<{In}> = bytes.chunks(size).map(|b| {In}::from_le_bytes(b.try_into().unwrap())).collect();
    let mut f = Filter::new();
    {calls}
}}
"""
_JAVASCRIPT = """import {{ readFileSync }} from "node:fs";
import {{ Filter }} from "./filter.mjs";
const x = new {In}(new Uint8Array(readFileSync(0)).buffer), f = new Filter();
const emit = (y) => process.stdout.write(new Uint8Array(y.buffer, y.byteOffset, y.byteLength));
{calls}
"""
_CSHARP = """using System;
static class Program {{
    static void Emit({Out}[] y, int start, int length) {{
        var bytes = new byte[length * sizeof({Out})];
        Buffer.BlockCopy(y, start * sizeof({Out}), bytes, 0, bytes.Length);
        Console.OpenStandardOutput().Write(bytes, 0, bytes.Length);
    }}
    static T[] Part<T>(T[] x, int start, int end) {{
        var part = new T[end - start];
        Array.Copy(x, start, part, 0, part.Length);
        return part;
    }}
    static void Main() {{
        var bytes = new System.IO.BinaryReader(Console.OpenStandardInput()).ReadBytes({length} * sizeof({In}));
        var x = new {In}[{length}];
        var y = new {Out}[1 << 20];
        Buffer.BlockCopy(bytes, 0, x, 0, bytes.Length);
        var f = new Filter();
        {calls}
    }}
}}
"""


@dataclass(frozen=True)
class Block:
    """Filters these frames of the input. For `step`, that is one."""

    start: int
    end: int
    method: str = "process"


def blocks(start, end, method="process"):
    """Of uneven sizes, one of them empty."""
    edges = [edge for edge in start + np.cumsum([0, 1, 64, 2, 0, 7, 333]) if edge < end]
    return [Block(int(a), int(b), method) for a, b in zip(edges, [*edges[1:], end], strict=True)]


def _camel(name):
    return re.sub(r"_(.)", lambda found: found[1].upper(), name)


def _pascal(name):
    return _camel(f"_{name}")


class Export:
    """One export of a source, with the flags of the command. `dtype` is that of its samples."""

    def __init__(self, language, folder, source, *flags, dtype, outputs=1):
        self.language, self._dtype, self._outputs = language, np.dtype(dtype), outputs
        self.folder = folder / language
        self.folder.mkdir(exist_ok=True)
        status, self.text, errors = command(
            "export", source, "--format", language, "--name", "filter", *flags
        )
        assert status == 0, errors

    def run(self, frames, calls):
        """The output frames, and what setters and the self-test returned.

        A call is a `Block`, or a function's name as in C and then its arguments. settle_frame takes the first frame.
        """
        (self.folder / _FILES[self.language]).write_text(self.text, encoding="utf-8")
        self._frames = frames = np.ascontiguousarray(frames).reshape(len(frames), -1)
        program = getattr(self, f"_{self.language}")(calls)
        done = subprocess.run(
            program, input=frames.tobytes(), capture_output=True, cwd=self.folder, check=False
        )
        assert done.returncode == 0, done.stderr.decode()
        return np.frombuffer(done.stdout, self._dtype).reshape(-1, self._outputs), list(
            map(int, done.stderr.split())
        )

    def _main(
        self, name, template, type_name, calls, *, block, step, plain, reported, spell, nan, frame, suffix=""
    ):
        """Writes the main program. The keywords are the language's forms of a call."""
        width, lines = self._frames.shape[1], []
        for item in calls:
            if isinstance(item, Block):
                form, a, b = step if item.method == "step" else block, item.start * width, item.end * width
                n, samples = item.end - item.start, 8 if item.method == "process_pdm" else 1
                lines.append(form(spell(item.method), a, b, n, n * samples))
                continue
            function, *values = item
            texts = [nan if v != v else f"{v!r}{suffix * isinstance(v, float)}" for v in values]
            text = plain(
                spell(function),
                frame if function == "settle_frame" else ", ".join(texts),
                function == "self_test",
            )
            lines.append(reported.format(text) if function.startswith(("set_", "self_test")) else f"{text};")
        types = {"In": type_name(self._frames.dtype), "Out": type_name(self._dtype)}
        (self.folder / name).write_text(
            template.format(calls="\n".join(lines), length=self._frames.size, **types)
        )

    def _c(self, calls):
        def block(method, a, _b, n, _samples):
            cast = "(void *)" * ("complex" in method)
            frames = f"FRAMES(filter_{method}(&state, {cast}(x + {a}), {cast}y, {n}), {n})"
            return f"fwrite(y, sizeof *y * {self._outputs}, {frames}, stdout);"

        self._main(
            "main.c", _C, lambda dtype: C_TYPES.get(dtype.name, "uint8_t"), calls, block=block,
            step=lambda _, a, *__: f"y[0] = filter_step(&state, x[{a}]); fwrite(y, sizeof *y, 1, stdout);",
            plain=lambda name, text, is_static: f"filter_{name}({'&state' * (not is_static)}{text and ', '}{text})",
            reported='fprintf(stderr, "%d ", {});', spell=str, nan="NAN", frame="x",
        )  # fmt: skip
        call("gcc", "-std=c99", *STRICT, "main.c", "-lm", "-o", "main", cwd=self.folder)
        return [self.folder / "main"]

    def _rust(self, calls):
        def block(method, a, b, _n, samples):
            most = f"Filter::max_output({samples})" if "fn max_output" in self.text else samples
            return (
                f"let mut y = vec![Default::default(); {most} * {self._outputs}]; "
                f"let n = f.{method}(&x[{a}..{b}], &mut y); emit(&y[..n * {self._outputs}]);"
            )

        self._main(
            "main.rs", _RUST, lambda dtype: f"{dtype.kind}{8 * dtype.itemsize}", calls, block=block,
            step=lambda _, a, *__: f"emit(&[f.step(x[{a}])]);",
            plain=lambda name, text, is_static: f"{'Filter::' if is_static else 'f.'}{name}({text})",
            reported='eprintln!("{{}}", i32::from({}));', spell=str, nan="f64::NAN as _", frame="&x",
        )  # fmt: skip
        # The filter is a crate of its own, without std. With no optimisation, any overflow panics.
        (self.folder / "lib.rs").write_text(
            "#![no_std]\n#![forbid(unsafe_code)]\nmod filter;\npub use filter::Filter;\n"
        )
        rustc = ("rustc", "--edition=2021", "-Dwarnings")
        call(*rustc, "--crate-type=rlib", "--crate-name=filter", "lib.rs", cwd=self.folder)
        call(*rustc, "--extern=filter=libfilter.rlib", "-Cstrip=debuginfo", "main.rs", cwd=self.folder)
        return [self.folder / "main"]

    def _javascript(self, calls):
        self._main(
            "main.mjs", _JAVASCRIPT, lambda dtype: f"{dtype.name.capitalize()}Array", calls,
            block=lambda method, a, b, *_: f"emit(f.{method}(x.subarray({a}, {b})));",
            step=lambda _, a, *__: f"emit(x.constructor.of(f.step(x[{a}])));",
            plain=lambda name, text, is_static: f"{'Filter' if is_static else 'f'}.{name}({text})",
            reported="process.stderr.write(`${{Number({})}} `);", spell=_camel, nan="NaN", frame="x",
        )  # fmt: skip
        return ["node", "main.mjs"]

    def _csharp(self, calls):
        def block(method, a, b, n, _samples):
            """Both overloads get their turn."""
            arguments, start = (f"x, {a}, y, 5, {n}", 5) if n % 2 else (f"Part(x, {a}, {b}), y", 0)
            return f"Emit(y, {start}, f.{method}({arguments}) * {self._outputs});"

        self._main(
            "Program.cs", _CSHARP, lambda dtype: _CSHARP_TYPES[dtype.name], calls, block=block,
            step=lambda _, a, *__: f"y[0] = f.Step(x[{a}]); Emit(y, 0, 1);",
            plain=lambda name, text, is_static: f"{'Filter' if is_static else 'f'}.{name}({text})",
            reported="Console.Error.WriteLine(Convert.ToInt32({}));", spell=_pascal, nan="float.NaN", frame="x",
            suffix="f" * (self._dtype != "float64"),
        )  # fmt: skip
        call(
            "mcs",
            "-warn:4",
            "-warnaserror",
            "-doc:main.xml",
            "-out:main.exe",
            "Program.cs",
            "Filter.cs",
            cwd=self.folder,
        )
        return ["mono", "main.exe"]
