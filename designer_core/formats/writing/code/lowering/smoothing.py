"""Setters, and the glide that takes a stage's coefficients to their new values, one input sample at a time.

A setter works out where the stage's knobs must go, and sends that under a sequence lock. The filter's side takes it,
and moves each knob along one parabola and then another, so that it never turns sharply or overshoots.
"""

from functools import reduce

import numpy as np

from designer_core.formats.writing.code.lowering import program as ir
from designer_core.formats.writing.code.lowering.design import DONE, WRITTEN, DesignLowering
from designer_core.formats.writing.code.lowering.formulas import VALUES, Setter, StageFormulas, stage_formulas
from designer_core.formats.writing.code.lowering.program import INDEX, Expr, Var, cast, let, store
from designer_core.formats.writing.code.lowering.segments import I, N
from designer_core.tuning.gliding import EASY_WEIGHT, GLIDE_SECONDS
from designer_core.tuning.plan import TuningPlan

_HALF = 1 << 30
"""The phase at the middle of a glide."""
_TRUE, _FALSE = cast(1, ir.BOOL), cast(0, ir.BOOL)


def _counted(counter: Expr, by: int = 1) -> Expr:
    return (counter + by % _HALF) & (_HALF - 1)


def _not(condition: Expr) -> Expr:
    return ir.Unary(ir.BOOL, "!", condition)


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
        counters = (
            ir.Member("sent", ir.UINT32, shared=True),
            *(ir.Member(name, ir.UINT32) for name in ("taken", "halves", "phase")),
        )
        points = (
            ir.Member("targets", self._knobs, shared=True),
            *(ir.Member(name, self._knobs) for name in ("start", "middle", "end")),
        )
        self._glide = self._declarations.add(
            ir.Struct(
                "glide_state", (*counters, *points), "One stage's knobs. sent is odd while a setter writes."
            )
        )
        members = [
            ir.Member("changes", ir.UINT32, shared=True),
            ir.Member("seen", ir.UINT32),
            ir.Member("speed", ir.UINT32, shared=True),
        ]
        for number, stage in enumerate(self.stages, 1):
            values = ir.ArrayOf(ir.FLOAT64, len(stage.setters))
            members += [
                ir.Member(f"glide{number}", self._glide),
                ir.Member(f"values{number}", values),
                ir.Member(f"asked{number}", values),
            ]
        lowering.add_members(members)
        self._state = lowering.state

    def first_values(self) -> list[ir.Statement]:
        """The statements of init. This declares glide."""
        body: list[ir.Statement] = []
        for number, stage in enumerate(self.stages, 1):
            for index, setter in enumerate(stage.setters):
                body += [
                    store(self._state[f"{name}{number}"][index], setter.variable.value)
                    for name in ("values", "asked")
                ]
            if stage.starts:
                starts = self._declarations.table(
                    f"{stage.name}_knobs",
                    np.array(stage.starts),
                    self._real,
                    f"{stage.title}: where its knobs start.",
                )
                body.append(
                    ir.loop(
                        I,
                        len(stage.starts),
                        *(
                            store(self._state[f"glide{number}"][name][I], starts[I])
                            for name in ("middle", "end")
                        ),
                    )
                )
        seconds, speed = Var(self._value.type, "seconds"), self._state["speed"]
        declared, half = let("half", seconds * (self._fs / 2) + 0.5)
        finite = ir.select(half < 1e9, (cast(_HALF - 1, ir.UINT32) / half) + 1, 1)
        timed = ir.when(
            _not(ir.Intrinsic(ir.BOOL, "isnan", (seconds,))),
            declared,
            store(speed, ir.select(half < 1, cast(2 * _HALF, ir.UINT32), finite)),
        )
        doc = "Sets how long a glide takes. With 0 the filter jumps, which can click."
        return [
            *body,
            ir.Do(
                ir.call(
                    self._lowering.method("glide", [seconds], [timed], doc=doc, linkage="public"),
                    self._state,
                    GLIDE_SECONDS,
                )
            ),
        ]

    def setters(self) -> None:
        """Declares each setter."""
        for number, stage in enumerate(self.stages, 1):
            tune = self._tune(number, stage)
            for index, setter in enumerate(stage.setters):
                self._setter(setter, index, tune)

    def _setter(self, setter: Setter, index: int, tune: ir.Function) -> None:
        (declared, exact), (low, high) = let("exact", cast(self._value, ir.FLOAT64)), setter.range
        held = ir.select(
            exact < low, cast(low, ir.FLOAT64), ir.select(exact > high, cast(high, ir.FLOAT64), exact)
        )
        body = (
            ir.when(ir.Intrinsic(ir.BOOL, "isnan", (self._value,)), ir.Return(_FALSE)),
            declared,
            ir.Return(ir.call(tune, self._state, index, held)),
        )
        self._lowering.method(
            f"set_{setter.name}", [self._value], body, result=ir.BOOL, doc=setter.summary, linkage="public"
        )

    def _tune(self, number: int, stage: StageFormulas) -> ir.Function:
        state, count, targets = self._state, len(stage.setters), Var(ir.Slice(ir.FLOAT64), "targets")
        results = (store(targets[index], target) for index, target in enumerate(stage.targets))
        is_valid = ir.Return(reduce(lambda a, b: ir.all_of(a, b), stage.conditions or [_TRUE]))
        doc = f"{stage.title}: from its variables to the targets of its knobs. Returns whether they will do."
        design = self._declarations.add(
            ir.Function(
                f"design_{stage.name}",
                (VALUES, targets),
                (*stage.design, *results, is_valid),
                ir.BOOL,
                ("targets",),
                doc,
            )
        )
        values, asked, glide = (state[f"{name}{number}"] for name in ("values", "asked", "glide"))
        tried = Var(ir.ArrayOf(ir.FLOAT64, count), "tried")
        found = Var(ir.ArrayOf(ir.FLOAT64, self._knobs.length), "targets")
        which, value, is_new = Var(INDEX, "which"), Var(ir.FLOAT64, "value"), Var(ir.BOOL, "is_new")
        fails = _not(ir.call(design, tried, found))
        alone = (
            ir.Comment("Together with the refused values of before it will not do, so try it alone."),
            ir.loop(I, count, store(tried[I], values[I])),
            store(tried[which], value),
        )
        body: ir.Body = (
            ir.Let(tried),
            ir.Let(found),
            ir.Let(is_new, _FALSE, mutable=True),
            store(asked[which], value),
            ir.loop(
                I,
                count,
                store(tried[I], asked[I]),
                store(is_new, ir.binary("||", is_new, asked[I].differs(values[I]))),
            ),
            ir.when(_not(is_new), ir.Return(_TRUE)),
            ir.when(fails, *alone, ir.when(fails, ir.Return(_FALSE))),
            ir.loop(I, count, store(values[I], tried[I])),
            store(glide["sent"], _counted(glide["sent"])),
            *self._fence,
            *[ir.loop(I, len(stage.targets), store(glide["targets"][I], found[I]))] * bool(stage.targets),
            *self._fence,
            store(glide["sent"], _counted(glide["sent"])),
            *self._fence,
            store(state["changes"], _counted(state["changes"])),
            ir.Return(_TRUE),
        )
        return self._lowering.method(
            f"tune_{stage.name}",
            [which, value],
            body,
            result=ir.BOOL,
            doc=f"{stage.title}: the setters' side.",
        )

    def _advance(self) -> ir.Function:
        glide, speed, now = (
            Var(self._glide, "glide"),
            Var(ir.UINT32, "speed"),
            Var(ir.Slice(self._real), "now"),
        )
        sent, is_new, done = Var(ir.UINT32, "sent"), Var(ir.BOOL, "is_new"), Var(self._real, "done")
        phase, halves, start, middle, end = (
            glide[name] for name in ("phase", "halves", "start", "middle", "end")
        )
        read: ir.Body = (
            *self._fence,
            ir.loop(I, N, store(now[I], glide["targets"][I])),
            *self._fence,
            ir.Comment("If a setter came between, its values are taken later."),
        )
        turn = (
            ir.Let(sent, glide["sent"]),
            ir.Let(is_new, ir.all_of(sent.differs(glide["taken"]), (sent % 2).equals(0)), mutable=True),
            ir.when(is_new, *read, store(is_new, glide["sent"].equals(sent))),
            ir.when(is_new, store(glide["taken"], sent), store(halves, 2)),
            ir.when(halves.equals(0), ir.Return(_FALSE)),
            ir.loop(
                I,
                N,
                store(start[I], middle[I]),
                store(middle[I], end[I]),
                ir.when(is_new, store(end[I], now[I])),
            ),
        )
        rest = cast(1, self._real) - done
        (first, behind) = let("behind", (rest * rest) / 2)
        (second, ahead) = let("ahead", (done * done) / 2)
        body = (
            ir.If(phase.equals(0), turn),
            ir.when(speed > _HALF, store(halves, 1), ir.loop(I, N, store(middle[I], end[I]))),
            store(phase, phase + speed),
            ir.Let(done, ir.select(phase < _HALF, cast(phase, self._real) / _HALF, 1)),
            ir.when(phase >= _HALF, store(phase, 0), store(halves, halves - 1)),
            first,
            second,
            ir.loop(
                I,
                N,
                store(now[I], middle[I] + behind * (start[I] - middle[I]) + ahead * (end[I] - middle[I])),
            ),
            ir.Return(_TRUE),
        )
        doc = (
            "The filter's side: takes n knobs a sample further, and gives their positions. True if they move."
        )
        return self._declarations.add(
            ir.Function("advance", (glide, speed, now, N), body, ir.BOOL, ("glide", "now"), doc)
        )

    def _stores(self, name: str, values: dict[str, Expr]) -> list[ir.Statement]:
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
        fits = ir.all_of(exact > ir.Unary(self._real, "-", cast(limit, self._real)), exact < limit)
        nearest = cast(exact + ir.select(exact < 0, cast(-0.5, self._real), 0.5), ir.INT32)
        body = (
            ir.when(fits, ir.Return(nearest)),
            ir.Return(ir.select(exact < 0, ir.Unary(ir.INT32, "-", limit), limit)),
        )
        return self._declarations.add(
            ir.Function(
                "to_word", (exact, limit), body, ir.INT32, doc="The nearest whole number within a limit."
            )
        )

    def _easing(self) -> ir.Function:
        band, old, new = parameters = tuple(
            Var(self._real, name) for name in ("band", "old_weight", "new_weight")
        )
        (first, before), (second, after) = (
            let(name, ir.select(v < 0, ir.Unary(v.type, "-", v), v))
            for name, v in (("before", old), ("after", new))
        )
        eased = band * (ir.select(before > EASY_WEIGHT, before, EASY_WEIGHT) / after)
        body = (
            first,
            second,
            ir.Return(ir.select(ir.all_of(after > EASY_WEIGHT, after > before), eased, band)),
        )
        doc = "While a large weight grows, its state shrinks in step, so that the output does not leap."
        return self._declarations.add(ir.Function("eased", parameters, body, self._real, doc=doc))

    def _move(self) -> ir.Function:
        state, now, moves = self._state, Var(self._knobs, "now"), Var(ir.BOOL, "moves")
        declared, changes = let("changes", state["changes"])
        body: list[ir.Statement] = [declared, ir.Let(now), ir.Let(moves, _FALSE, mutable=True), *self._fence]
        for number, stage in enumerate(self.stages, 1):
            stores = (
                statement
                for name, values in stage.coefficients.items()
                for statement in self._stores(name, dict(values))
            )
            doc = f"{stage.title}: from where its knobs stand now to its coefficients."
            update = self._lowering.method(
                f"update_{stage.name}", [Var(ir.Slice(self._real), "now")], [*stage.update, *stores], doc=doc
            )
            advanced = ir.call(
                self._advance(), state[f"glide{number}"], Var(ir.UINT32, "speed"), now, len(stage.starts)
            )
            body.append(ir.when(advanced, ir.Do(ir.call(update, state, now)), store(moves, _TRUE)))
        body.insert(1, ir.Let(Var(ir.UINT32, "speed"), state["speed"]))
        body += [store(state["seen"], ir.select(moves, _counted(changes, -1), changes)), ir.Return(moves)]
        return self._lowering.method(
            "move_knobs",
            [],
            body,
            result=ir.BOOL,
            doc="Takes every glide one sample further.",
            linkage="apart",
        )

    def around(self, step: ir.Function | None, process: ir.Function) -> ir.Body:
        """Declares the public step and gives the public process's body, around those for constant coefficients."""
        lowering, state, move = self._lowering, self._state, self._move()
        has_news = state["changes"].differs(state["seen"])
        if step:
            body = (
                ir.when(has_news, ir.Do(ir.call(move, state))),
                ir.Return(ir.call(step, state, x := step.parameters[1])),
            )
            lowering.method("step", [x], body, result=step.result, doc=step.doc, linkage="public")

        def run(count: Expr | int) -> ir.Statement:
            frames = ir.call(
                process,
                state,
                ir.offset(lowering.input, DONE * lowering.inputs),
                ir.offset(lowering.output, (WRITTEN if process.result else DONE) * lowering.outputs),
                count,
            )
            return store(WRITTEN, WRITTEN + frames) if process.result else ir.Do(frames)

        starts = (
            ir.Let(var, cast(0, INDEX), mutable=True)
            for var in ((DONE, WRITTEN) if process.result else (DONE,))
        )
        turns = ir.While(ir.all_of(DONE < N, ir.call(move, state)), (run(1), store(DONE, DONE + 1)))
        body_ = *starts, turns, run(N - DONE), *[ir.Return(WRITTEN)] * bool(process.result)
        gliding = lowering.method(
            "gliding", process.parameters[1:], body_, result=process.result, linkage="apart"
        )
        moving, resting = (
            (ir.Return if process.result else ir.Do)(ir.call(function, *process.parameters))
            for function in (gliding, process)
        )
        return (ir.If(has_news, (moving,), (resting,)),)
