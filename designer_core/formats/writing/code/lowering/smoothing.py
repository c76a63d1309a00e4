"""Setters, and the glide that takes a stage's coefficients to their new values, one input sample at a time.

A setter works out where the stage's knobs must go, and sends that under a sequence lock. The filter's side takes it,
and moves each knob along one parabola and then another, so that it never turns sharply or overshoots.
"""

from collections.abc import Mapping

import numpy as np

from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.code.lowering.design import DesignLowering
from designer_core.formats.writing.code.lowering.formulas import VALUES, StageFormulas, stage_formulas
from designer_core.formats.writing.code.lowering.process import DONE, WRITTEN
from designer_core.formats.writing.code.lowering.program import INDEX, Expr, I, N, Var, cast, let, store
from designer_core.tuning.gliding import EASY_WEIGHT, GLIDE_SECONDS
from designer_core.tuning.plan import TuningPlan

_HALF = 1 << 30
"""The phase at the middle of a glide."""
_SPEED = Var(ir.UINT32, "speed")
_TRUE, _FALSE = cast(1, ir.BOOL), cast(0, ir.BOOL)


def _counted(counter: Expr, by: int = 1) -> Expr:
    return (counter + by % _HALF) & (_HALF - 1)


def _members(type_: ir.Type, *names: str, shared: bool = False) -> list[ir.Member]:
    return [ir.Member(name, type_, shared) for name in names]


class Smoothing:
    """Adds the fields of the glides to a design's state. Its methods then declare the functions."""

    def __init__(self, lowering: DesignLowering, plan: TuningPlan, fs: float) -> None:
        self._lowering, self._declarations, self._fs = lowering, lowering.declarations, fs
        self._real = real = ir.FLOAT64 if plan.is_double else ir.FLOAT32
        self._value = Var(ir.FLOAT64 if plan.realisation.arithmetic.is_exact else ir.FLOAT32, "value")
        self._fence: ir.Body = (ir.Fence(),) * self._declarations.for_microcontroller
        self._parts = {
            part.member: part
            for segment in lowering.segments
            for part in segment.subgraphs
            if part.subgraph in plan.tuned
        }
        steps = {name: (plan.tuned[part.subgraph], list(part.columns)) for name, part in self._parts.items()}
        self.stages = stage_formulas(plan.formulas, steps, real)
        self._knobs = ir.ArrayOf(real, max(1, *(len(stage.starts) for stage in self.stages)))
        counters = *_members(ir.UINT32, "sent", shared=True), *_members(ir.UINT32, "taken", "halves", "phase")
        points = (
            *_members(self._knobs, "targets", shared=True),
            *_members(self._knobs, "start", "middle", "end"),
        )
        doc = "One stage's knobs. sent is odd while a setter writes."
        self._glide = self._declarations.add(ir.Struct("glide_state", (*counters, *points), doc))
        lowering.add_members(
            *_members(ir.UINT32, "changes", "speed", shared=True), ir.Member("seen", ir.UINT32)
        )
        for number, stage in enumerate(self.stages, 1):
            values = _members(ir.ArrayOf(ir.FLOAT64, len(stage.setters)), f"values{number}", f"asked{number}")
            lowering.add_members(ir.Member(f"glide{number}", self._glide), *values)
        self._state = lowering.state

    def first_values(self) -> list[ir.Statement]:
        """The statements of init. This declares glide."""
        state, body = self._state, list[ir.Statement]()
        for number, stage in enumerate(self.stages, 1):
            for array in (state[f"values{number}"], state[f"asked{number}"]):
                body += [store(array[n], setter.variable.value) for n, setter in enumerate(stage.setters)]
            if stage.starts:
                doc = f"{stage.title}: where its knobs start."
                starts = self._declarations.table(
                    f"{stage.name}_knobs", np.array(stage.starts), self._real, doc
                )
                body += [
                    ir.copy(state[f"glide{number}"][end], starts, len(stage.starts))
                    for end in ("middle", "end")
                ]
        seconds = Var(self._value.type, "seconds")
        declared, half = let("half", seconds * (self._fs / 2) + 0.5)
        finite = ir.select(half < 1e9, cast(_HALF - 1, ir.UINT32) / half + 1, 1)
        speed = store(state["speed"], ir.select(half < 1, cast(2 * _HALF, ir.UINT32), finite))
        timed = ir.when(~ir.Intrinsic(ir.BOOL, "isnan", (seconds,)), declared, speed)
        doc = "Sets how long a glide takes. With 0 the filter jumps, which can click."
        glide = self._lowering.method("glide", [seconds], [timed], doc, linkage="public")
        return [*body, ir.do(glide, state, GLIDE_SECONDS)]

    def setters(self) -> None:
        """Declares each setter."""
        declared, exact = let("exact", cast(self._value, ir.FLOAT64))
        refusal = ir.when(ir.Intrinsic(ir.BOOL, "isnan", (self._value,)), ir.Return(_FALSE))
        for number, stage in enumerate(self.stages, 1):
            tune = self._tune(number, stage)
            for index, setter in enumerate(stage.setters):
                low, high = (cast(end, ir.FLOAT64) for end in setter.range)
                held = ir.select(exact < low, low, ir.select(exact > high, high, exact))
                body = refusal, declared, ir.Return(ir.call(tune, self._state, index, held))
                self._lowering.method(
                    f"set_{setter.name}", [self._value], body, setter.summary, linkage="public"
                )

    def _design(self, stage: StageFormulas) -> ir.Function:
        targets = Var(ir.Slice(ir.FLOAT64), "targets")
        results = (store(targets[index], target) for index, target in enumerate(stage.targets))
        body: ir.Body = *stage.design, *results, ir.Return(ir.all_of(*stage.conditions or [_TRUE]))
        doc = f"{stage.title}: from its variables to the targets of its knobs. Returns whether they will do."
        return self._declarations.function(
            f"design_{stage.name}", [VALUES, targets], body, doc, written=("targets",)
        )

    def _tune(self, number: int, stage: StageFormulas) -> ir.Function:
        state, count = self._state, len(stage.setters)
        values, asked, glide = (state[f"{name}{number}"] for name in ("values", "asked", "glide"))
        tried = Var(ir.ArrayOf(ir.FLOAT64, count), "tried")
        targets = Var(ir.ArrayOf(ir.FLOAT64, self._knobs.length), "targets")
        which, value, is_new = Var(INDEX, "which"), Var(ir.FLOAT64, "value"), Var(ir.BOOL, "is_new")
        fails, news = (
            ~ir.call(self._design(stage), tried, targets),
            ir.any_of(is_new, asked[I].differs(values[I])),
        )
        note = ir.Comment("Together with the refused values of before it will not do, so try it alone.")
        alone = note, ir.copy(tried, values, count), store(tried[which], value)
        count_sent = store(glide["sent"], _counted(glide["sent"])), *self._fence
        body: ir.Body = (
            ir.Let(tried),
            ir.Let(targets),
            ir.variable(is_new, _FALSE),
            store(asked[which], value),
            ir.loop(I, count, store(tried[I], asked[I]), store(is_new, news)),
            ir.when(~is_new, ir.Return(_TRUE)),
            ir.when(fails, *alone, ir.when(fails, ir.Return(_FALSE))),
            ir.copy(values, tried, count),
            *count_sent,
            *[ir.copy(glide["targets"], targets, len(stage.targets))] * bool(stage.targets),
            *self._fence,
            *count_sent,
            store(state["changes"], _counted(state["changes"])),
            ir.Return(_TRUE),
        )
        return self._lowering.method(
            f"tune_{stage.name}", [which, value], body, f"{stage.title}: the setters' side."
        )

    def _advance(self) -> ir.Function:
        glide, now = Var(self._glide, "glide"), Var(ir.Slice(self._real), "now")
        sent, is_new, done = Var(ir.UINT32, "sent"), Var(ir.BOOL, "is_new"), Var(self._real, "done")
        phase, halves, start, middle, end = (
            glide[name] for name in ("phase", "halves", "start", "middle", "end")
        )
        read = *self._fence, ir.copy(now, glide["targets"], N), *self._fence
        note = ir.Comment("If a setter came between, its values are taken later.")
        shifted = store(start[I], middle[I]), store(middle[I], end[I]), ir.when(is_new, store(end[I], now[I]))
        turn = (
            ir.Let(sent, glide["sent"]),
            ir.variable(is_new, ir.all_of(sent.differs(glide["taken"]), (sent % 2).equals(0))),
            ir.when(is_new, *read, note, store(is_new, glide["sent"].equals(sent))),
            ir.when(is_new, store(glide["taken"], sent), store(halves, 2)),
            ir.when(halves.equals(0), ir.Return(_FALSE)),
            ir.loop(I, N, *shifted),
        )
        rest = cast(1, self._real) - done
        (first, behind), (second, ahead) = let("behind", rest * rest / 2), let("ahead", done * done / 2)
        position = middle[I] + behind * (start[I] - middle[I]) + ahead * (end[I] - middle[I])
        body = (
            ir.If(phase.equals(0), turn),
            ir.when(_SPEED > _HALF, store(halves, 1), ir.copy(middle, end, N)),
            store(phase, phase + _SPEED),
            ir.Let(done, ir.select(phase < _HALF, cast(phase, self._real) / _HALF, 1)),
            ir.when(phase >= _HALF, store(phase, 0), store(halves, halves - 1)),
            first,
            second,
            ir.loop(I, N, store(now[I], position)),
            ir.Return(_TRUE),
        )
        doc = "The filter's side: moves n knobs a sample on, and gives their positions. True if they move."
        return self._declarations.function(
            "advance", [glide, _SPEED, now, N], body, doc, written=("glide", "now")
        )

    def _stores(self, name: str, values: Mapping[str, Expr]) -> list[ir.Statement]:
        """Puts a subgraph's new coefficients into the state."""
        part, body = self._parts[name], list[ir.Statement]()
        table, coefficients = self._state[f"{name}_c"], part.graph.coefficients()
        for label, value in values.items():
            (term, scale), cell = coefficients[label], table[part.columns[label]]
            if not part.graph.output_format.float_bits:
                value = ir.call(self._rounding(), value * (1 / scale), term.limit or 0)
            elif label == "c1":
                band = self._state[name]["band_state"]
                body.append(store(band, ir.call(self._easing(), band, cell, value)))
            body.append(store(cell, value))
        return body

    def _rounding(self) -> ir.Function:
        exact, limit = Var(self._real, "exact"), Var(ir.INT32, "limit")
        fits = ir.all_of(exact > -cast(limit, self._real), exact < limit)
        nearest = cast(exact + ir.select(exact < 0, cast(-0.5, self._real), 0.5), ir.INT32)
        body = ir.when(fits, ir.Return(nearest)), ir.Return(ir.select(exact < 0, -limit, limit))
        return self._declarations.function(
            "to_word", [exact, limit], body, "The nearest integer within a limit."
        )

    def _easing(self) -> ir.Function:
        band, old, new = (Var(self._real, name) for name in ("band", "old_weight", "new_weight"))
        first, before = let("before", ir.select(old < 0, -old, old))
        second, after = let("after", ir.select(new < 0, -new, new))
        eased = band * (ir.select(before > EASY_WEIGHT, before, EASY_WEIGHT) / after)
        body = (
            first,
            second,
            ir.Return(ir.select(ir.all_of(after > EASY_WEIGHT, after > before), eased, band)),
        )
        doc = "While a large weight grows, its state shrinks in step, so that the output does not leap."
        return self._declarations.function("eased", [band, old, new], body, doc)

    def _move(self) -> ir.Function:
        state, now, moves = self._state, Var(self._knobs, "now"), Var(ir.BOOL, "moves")
        (declared, changes), method = let("changes", state["changes"]), self._lowering.method
        body: list[ir.Statement] = [declared, ir.Let(_SPEED, state["speed"]), ir.Let(now)]
        body += [ir.variable(moves, _FALSE), *self._fence]
        for number, stage in enumerate(self.stages, 1):
            stores = (line for item in stage.coefficients.items() for line in self._stores(*item))
            doc = f"{stage.title}: from where its knobs stand now to its coefficients."
            update = method(
                f"update_{stage.name}", [Var(ir.Slice(self._real), "now")], [*stage.update, *stores], doc
            )
            advanced = ir.call(self._advance(), state[f"glide{number}"], _SPEED, now, len(stage.starts))
            body.append(ir.when(advanced, ir.do(update, state, now), store(moves, _TRUE)))
        body += [store(state["seen"], ir.select(moves, _counted(changes, -1), changes)), ir.Return(moves)]
        return method("move_knobs", [], body, "Takes every glide one sample further.", linkage="apart")

    def around(self, step: ir.Function | None, process: ir.Function) -> ir.Body:
        """Declares the public step and gives the public process's body, around those for constant coefficients."""
        lowering, state, move = self._lowering, self._state, self._move()
        has_news, finish = state["changes"].differs(state["seen"]), ir.Return if process.result else ir.Do
        if step:
            sample = ir.when(has_news, ir.do(move, state)), ir.Return(ir.call(step, *step.parameters))
            lowering.method("step", step.parameters[1:], sample, step.doc, linkage="public")
        source = ir.offset(lowering.input, DONE * lowering.inputs)
        target = ir.offset(lowering.output, (WRITTEN if process.result else DONE) * lowering.outputs)

        def run(count: Expr | int) -> ir.Statement:
            frames = ir.call(process, state, source, target, count)
            return store(WRITTEN, WRITTEN + frames) if process.result else ir.Do(frames)

        turns = ir.While(ir.all_of(DONE < N, ir.call(move, state)), (run(1), store(DONE, DONE + 1)))
        body: ir.Body = ir.variable(DONE, 0), turns, run(N - DONE)
        body = (ir.variable(WRITTEN, 0), *body, ir.Return(WRITTEN)) if process.result else body
        gliding = lowering.method("gliding", process.parameters[1:], body, linkage="apart")
        moving, resting = (finish(ir.call(function, *process.parameters)) for function in (gliding, process))
        return (ir.If(has_news, (moving,), (resting,)),)
