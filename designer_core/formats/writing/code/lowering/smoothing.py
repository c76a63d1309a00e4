"""Setters, and the glide that takes a stage's coefficients to their new values, one input sample at a time.

A setter works out where the stage's knobs must go, and sends that under a sequence lock. The filter's side takes it,
and moves each knob along one parabola and then another, so that it never turns sharply or overshoots.
"""

from functools import reduce

import numpy as np

from designer_core.formats.writing.code.lowering.design import DONE, WRITTEN, DesignLowering
from designer_core.formats.writing.code.lowering.formulas import VALUES, Setter, StageFormulas, stage_formulas
from designer_core.formats.writing.code.lowering.program import (
    BOOL,
    FLOAT32,
    FLOAT64,
    INDEX,
    INT32,
    UINT32,
    ArrayOf,
    Body,
    Comment,
    Do,
    Expr,
    Fence,
    Function,
    If,
    Intrinsic,
    Let,
    Member,
    Return,
    Slice,
    Statement,
    Struct,
    Unary,
    Var,
    While,
    binary,
    call,
    cast,
    let,
    loop,
    offset,
    select,
    store,
)
from designer_core.formats.writing.code.lowering.segments import I, N
from designer_core.tuning.gliding import EASY_WEIGHT, GLIDE_SECONDS
from designer_core.tuning.plan import TuningPlan

_HALF = 1 << 30
"""The phase at the middle of a glide."""
_TRUE, _FALSE = cast(1, BOOL), cast(0, BOOL)


def _counted(counter: Expr, by: int = 1) -> Expr:
    return binary("&", counter + by % _HALF, _HALF - 1)


def _not(condition: Expr) -> Expr:
    return Unary(BOOL, "!", condition)


class Smoothing:
    """Adds the fields of the glides to a design's state. Its methods then declare the functions."""

    def __init__(self, lowering: DesignLowering, plan: TuningPlan, fs: float) -> None:
        self._lowering, self._declarations, self._fs = lowering, lowering.declarations, fs
        self._real = real = FLOAT64 if plan.is_double else FLOAT32
        self._value = Var(FLOAT64 if plan.realisation.arithmetic.is_exact else FLOAT32, "value")
        self._fence: Body = (Fence(),) * self._declarations.for_microcontroller
        self._parts = {
            part.member: part
            for segment in lowering.segments
            for part in segment.subgraphs
            if part.subgraph in plan.tuned
        }
        steps = {name: (plan.tuned[part.subgraph], list(part.columns)) for name, part in self._parts.items()}
        self.stages = stage_formulas(plan.formulas, steps, real)
        self._knobs = ArrayOf(real, max(1, *(len(stage.starts) for stage in self.stages)))
        counters = (
            Member("sent", UINT32, shared=True),
            *(Member(name, UINT32) for name in ("taken", "halves", "phase")),
        )
        points = (
            Member("targets", self._knobs, shared=True),
            *(Member(name, self._knobs) for name in ("start", "middle", "end")),
        )
        self._glide = self._declarations.add(
            Struct(
                "glide_state", (*counters, *points), "One stage's knobs. sent is odd while a setter writes."
            )
        )
        members = [
            Member("changes", UINT32, shared=True),
            Member("seen", UINT32),
            Member("speed", UINT32, shared=True),
        ]
        for number, stage in enumerate(self.stages, 1):
            values = ArrayOf(FLOAT64, len(stage.setters))
            members += [
                Member(f"glide{number}", self._glide),
                Member(f"values{number}", values),
                Member(f"asked{number}", values),
            ]
        lowering.add_members(members)
        self._state = lowering.state

    def first_values(self) -> list[Statement]:
        """The statements of init. This declares glide."""
        body: list[Statement] = []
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
                    loop(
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
        finite = select(half < 1e9, binary("/", cast(_HALF - 1, UINT32), half) + 1, 1)
        timed = If(
            _not(Intrinsic(BOOL, "isnan", (seconds,))),
            (declared, store(speed, select(half < 1, cast(2 * _HALF, UINT32), finite))),
        )
        doc = "Sets how long a glide takes. With 0 the filter jumps, which can click."
        return [
            *body,
            Do(
                call(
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

    def _setter(self, setter: Setter, index: int, tune: Function) -> None:
        (declared, exact), (low, high) = let("exact", cast(self._value, FLOAT64)), setter.range
        held = select(exact < low, cast(low, FLOAT64), select(exact > high, cast(high, FLOAT64), exact))
        body = (
            If(Intrinsic(BOOL, "isnan", (self._value,)), (Return(_FALSE),)),
            declared,
            Return(call(tune, self._state, index, held)),
        )
        self._lowering.method(
            f"set_{setter.name}", [self._value], body, result=BOOL, doc=setter.summary, linkage="public"
        )

    def _tune(self, number: int, stage: StageFormulas) -> Function:
        state, count, targets = self._state, len(stage.setters), Var(Slice(FLOAT64), "targets")
        results = (store(targets[index], target) for index, target in enumerate(stage.targets))
        is_valid = Return(reduce(lambda a, b: binary("&&", a, b), stage.conditions or [_TRUE]))
        doc = f"{stage.title}: from its variables to the targets of its knobs. Returns whether they will do."
        design = self._declarations.add(
            Function(
                f"design_{stage.name}",
                (VALUES, targets),
                (*stage.design, *results, is_valid),
                BOOL,
                ("targets",),
                doc,
            )
        )
        values, asked, glide = (state[f"{name}{number}"] for name in ("values", "asked", "glide"))
        tried, found = (
            Var(ArrayOf(FLOAT64, count), "tried"),
            Var(ArrayOf(FLOAT64, self._knobs.length), "targets"),
        )
        which, value, is_new = Var(INDEX, "which"), Var(FLOAT64, "value"), Var(BOOL, "is_new")
        fails = _not(call(design, tried, found))
        alone = (
            Comment("Together with the refused values of before it will not do, so try it alone."),
            loop(I, count, store(tried[I], values[I])),
            store(tried[which], value),
        )
        body: Body = (
            Let(tried),
            Let(found),
            Let(is_new, _FALSE, mutable=True),
            store(asked[which], value),
            loop(
                I,
                count,
                store(tried[I], asked[I]),
                store(is_new, binary("||", is_new, binary("!=", asked[I], values[I]))),
            ),
            If(_not(is_new), (Return(_TRUE),)),
            If(fails, (*alone, If(fails, (Return(_FALSE),)))),
            loop(I, count, store(values[I], tried[I])),
            store(glide["sent"], _counted(glide["sent"])),
            *self._fence,
            *[loop(I, len(stage.targets), store(glide["targets"][I], found[I]))] * bool(stage.targets),
            *self._fence,
            store(glide["sent"], _counted(glide["sent"])),
            *self._fence,
            store(state["changes"], _counted(state["changes"])),
            Return(_TRUE),
        )
        return self._lowering.method(
            f"tune_{stage.name}", [which, value], body, result=BOOL, doc=f"{stage.title}: the setters' side."
        )

    def _advance(self) -> Function:
        glide, speed, now = Var(self._glide, "glide"), Var(UINT32, "speed"), Var(Slice(self._real), "now")
        sent, is_new, done = Var(UINT32, "sent"), Var(BOOL, "is_new"), Var(self._real, "done")
        phase, halves, start, middle, end = (
            glide[name] for name in ("phase", "halves", "start", "middle", "end")
        )
        read: Body = (
            *self._fence,
            loop(I, N, store(now[I], glide["targets"][I])),
            *self._fence,
            Comment("If a setter came between, its values are taken later."),
        )
        turn = (
            Let(sent, glide["sent"]),
            Let(
                is_new,
                binary("&&", binary("!=", sent, glide["taken"]), binary("==", binary("%", sent, 2), 0)),
                mutable=True,
            ),
            If(is_new, (*read, store(is_new, binary("==", glide["sent"], sent)))),
            If(is_new, (store(glide["taken"], sent), store(halves, 2))),
            If(binary("==", halves, 0), (Return(_FALSE),)),
            loop(
                I,
                N,
                store(start[I], middle[I]),
                store(middle[I], end[I]),
                If(is_new, (store(end[I], now[I]),)),
            ),
        )
        rest = cast(1, self._real) - done
        (first, behind), (second, ahead) = (
            let("behind", binary("/", rest * rest, 2)),
            let("ahead", binary("/", done * done, 2)),
        )
        body = (
            If(binary("==", phase, 0), turn),
            If(speed > _HALF, (store(halves, 1), loop(I, N, store(middle[I], end[I])))),
            store(phase, phase + speed),
            Let(done, select(phase < _HALF, binary("/", cast(phase, self._real), _HALF), 1)),
            If(binary(">=", phase, _HALF), (store(phase, 0), store(halves, halves - 1))),
            first,
            second,
            loop(
                I,
                N,
                store(now[I], middle[I] + behind * (start[I] - middle[I]) + ahead * (end[I] - middle[I])),
            ),
            Return(_TRUE),
        )
        doc = (
            "The filter's side: takes n knobs a sample further, and gives their positions. True if they move."
        )
        return self._declarations.add(
            Function("advance", (glide, speed, now, N), body, BOOL, ("glide", "now"), doc)
        )

    def _stores(self, name: str, values: dict[str, Expr]) -> list[Statement]:
        """Puts a subgraph's new coefficients into the state."""
        part, body = self._parts[name], list[Statement]()
        table, coefficients = self._state[f"{name}_c"], part.graph.coefficients()
        for label, value in values.items():
            (term, scale), cell = coefficients[label], table[part.columns[label]]
            if not part.graph.output_format.float_bits:
                value = call(self._rounding(), value * (1 / scale), term.limit or 0)
            elif label == "c1":
                band = self._state[name]["band_state"]
                body.append(store(band, call(self._easing(), band, cell, value)))
            body.append(store(cell, value))
        return body

    def _rounding(self) -> Function:
        exact, limit = Var(self._real, "exact"), Var(INT32, "limit")
        fits = binary("&&", exact > Unary(self._real, "-", cast(limit, self._real)), exact < limit)
        nearest = cast(exact + select(exact < 0, cast(-0.5, self._real), 0.5), INT32)
        body = If(fits, (Return(nearest),)), Return(select(exact < 0, Unary(INT32, "-", limit), limit))
        return self._declarations.add(
            Function("to_word", (exact, limit), body, INT32, doc="The nearest whole number within a limit.")
        )

    def _easing(self) -> Function:
        band, old, new = parameters = tuple(
            Var(self._real, name) for name in ("band", "old_weight", "new_weight")
        )
        (first, before), (second, after) = (
            let(name, select(v < 0, Unary(v.type, "-", v), v))
            for name, v in (("before", old), ("after", new))
        )
        eased = band * binary("/", select(before > EASY_WEIGHT, before, EASY_WEIGHT), after)
        body = first, second, Return(select(binary("&&", after > EASY_WEIGHT, after > before), eased, band))
        doc = "While a large weight grows, its state shrinks in step, so that the output does not leap."
        return self._declarations.add(Function("eased", parameters, body, self._real, doc=doc))

    def _move(self) -> Function:
        state, now, moves = self._state, Var(self._knobs, "now"), Var(BOOL, "moves")
        declared, changes = let("changes", state["changes"])
        body: list[Statement] = [declared, Let(now), Let(moves, _FALSE, mutable=True), *self._fence]
        for number, stage in enumerate(self.stages, 1):
            stores = (
                statement
                for name, values in stage.coefficients.items()
                for statement in self._stores(name, dict(values))
            )
            doc = f"{stage.title}: from where its knobs stand now to its coefficients."
            update = self._lowering.method(
                f"update_{stage.name}", [Var(Slice(self._real), "now")], [*stage.update, *stores], doc=doc
            )
            advanced = call(
                self._advance(), state[f"glide{number}"], Var(UINT32, "speed"), now, len(stage.starts)
            )
            body.append(If(advanced, (Do(call(update, state, now)), store(moves, _TRUE))))
        body.insert(1, Let(Var(UINT32, "speed"), state["speed"]))
        body += [store(state["seen"], select(moves, _counted(changes, -1), changes)), Return(moves)]
        return self._lowering.method(
            "move_knobs", [], body, result=BOOL, doc="Takes every glide one sample further.", linkage="apart"
        )

    def around(self, step: Function | None, process: Function) -> Body:
        """Declares the public step and gives the public process's body, around those for constant coefficients."""
        lowering, state, move = self._lowering, self._state, self._move()
        has_news = binary("!=", state["changes"], state["seen"])
        if step:
            body = If(has_news, (Do(call(move, state)),)), Return(call(step, state, x := step.parameters[1]))
            lowering.method("step", [x], body, result=step.result, doc=step.doc, linkage="public")

        def run(count: Expr | int) -> Statement:
            frames = call(
                process,
                state,
                offset(lowering.input, DONE * lowering.inputs),
                offset(lowering.output, (WRITTEN if process.result else DONE) * lowering.outputs),
                count,
            )
            return store(WRITTEN, WRITTEN + frames) if process.result else Do(frames)

        starts = (
            Let(var, cast(0, INDEX), mutable=True) for var in ((DONE, WRITTEN) if process.result else (DONE,))
        )
        turns = While(binary("&&", DONE < N, call(move, state)), (run(1), store(DONE, DONE + 1)))
        body_ = *starts, turns, run(N - DONE), *[Return(WRITTEN)] * bool(process.result)
        gliding = lowering.method(
            "gliding", process.parameters[1:], body_, result=process.result, linkage="apart"
        )
        moving, resting = (
            (Return if process.result else Do)(call(function, *process.parameters))
            for function in (gliding, process)
        )
        return (If(has_news, (moving,), (resting,)),)
