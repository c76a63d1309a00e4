"""A design with channels for CMSIS-DSP. Arm's routines run the biquads and FIRs, and our own C the rest."""

import math
from dataclasses import dataclass, replace

from designer_core.building.arithmetic import AUTO, Arithmetic
from designer_core.building.arm_wide import build_wide
from designer_core.building.build import THE_INPUT, Build
from designer_core.building.chain import built_chain
from designer_core.building.choosing.choice import built
from designer_core.building.graph.nodes import Word
from designer_core.building.network import Delay, Fir, Sections
from designer_core.building.quality.banks import channel_errors
from designer_core.building.quantise import network
from designer_core.building.trees import BuiltBank, all_pass_chain, built_step, joined_steps, with_own_ends
from designer_core.filters.bank import Mix, Step, Through, Tree, all_filters, require_real
from designer_core.filters.forms import Filter, is_stable
from designer_core.filters.multirate import Multirate
from designer_core.formats.writing.code.c.channels import PIECE, BankProgram, tree_names
from designer_core.formats.writing.code.c.header import header
from designer_core.formats.writing.code.c.program import Program
from designer_core.formats.writing.code.c.tables import constants_of
from designer_core.formats.writing.code.c.units import UnitCode
from designer_core.formats.writing.code.c.words import block, stored_type
from designer_core.formats.writing.code.cmsis import choice
from designer_core.formats.writing.code.cmsis import header as one_channel
from designer_core.formats.writing.code.cmsis.links import arm_code, has_routine
from designer_core.formats.writing.code.templates import fill
from designer_core.formats.writing.job import Job, as_asked


@dataclass(frozen=True, eq=False)
class _Part:
    step: Step
    build: Build
    is_arms: bool = False


@dataclass(frozen=True, eq=False)
class _ArmBank(BuiltBank):
    parts: tuple[list[_Part], ...]
    """For each tree."""


def _has_routine(filter_: Filter, arithmetic: Arithmetic) -> bool:
    """Not for an all-pass: as Arm's biquad it would take more than twice the multiplies."""
    if all_pass_chain(filter_, arithmetic):
        return False
    blocks = [each for each in network(filter_, arithmetic) if not isinstance(each, Delay)]
    is_gain = all(isinstance(each, Fir) and len(each.taps) == 1 for each in blocks)
    return not is_gain and list(map(type, blocks)) in ([Fir], [Sections], [Fir, Sections])


def _part(step: Step, asked: Arithmetic, is_wide: bool) -> _Part:
    direct = asked.direct
    if isinstance(step, Through) and _has_routine(step.filter, direct):
        wide = build_wide(step.filter, asked) if is_wide else None
        return _Part(step, wide or built_step(step, direct), is_arms=True)
    if isinstance(step, Mix) or asked.is_direct:
        return _Part(step, built_step(step, direct))
    return _Part(step, replace(built(step.filter, replace(asked, structure=AUTO)), clears_after=0))


def _with_build(job: Job, is_wide: bool) -> Job:
    bank, asked = job.evaluated.bank, job.arithmetic
    front = built_chain(bank.front, asked, has_routine) if isinstance(bank.front, Multirate) else None
    trees = list(map(with_own_ends, bank.trees))
    parts = tuple([_part(step, asked, is_wide) for step in tree.steps] for tree in trees)
    builds = (joined_steps(tree, [e.build for e in own]) for tree, own in zip(trees, parts, strict=True))
    return replace(job, own_build=_ArmBank(bank, front, tuple(builds), parts))


def _level_db(job: Job) -> float:
    assert isinstance(job.own_build, BuiltBank)
    if not is_stable(job.own_build.filter):
        return math.inf
    return max(each.level_db for each in channel_errors(job.evaluated.bank, job.arithmetic, job.own_build))


def fit(job: Job) -> tuple[Job, str | None]:
    if not job.evaluated.has_channels:
        return choice.fit(job)
    bank, asked = job.evaluated.bank, job.arithmetic
    require_real(bank)
    if asked.is_direct or not is_stable(all_filters(bank)):
        return as_asked(_with_build(replace(job, arithmetic=asked.direct), is_wide=False))
    return choice.better_biquad(
        job,
        _with_build(job, is_wide=False),
        lambda: _with_build(job, is_wide=True) if asked.is_fixed else None,
        _level_db,
        lambda: max(each.level_db for each in channel_errors(bank, replace(asked, structure=AUTO))),
    )


class _TreeCode:
    """Each step takes a block from one buffer to another."""

    def __init__(self, job: Job, tree: Tree, parts: list[_Part], name: str) -> None:
        self._job, self._tree, self._parts, self._name = job, with_own_ends(tree), parts, name
        self._sample = Word.sample(job.arithmetic)
        self._type = stored_type(self._sample)

    @property
    def text(self) -> str:
        buffers, settling, running = self._buffers(), list[str](), list[str]()
        places = dict(zip(self._tree.ends, self._tree.outputs, strict=True))
        texts, steps = [], []
        for at, part in enumerate(self._parts):
            step, sources, target = f"step{at + 1}", [buffers[e] for e in part.step.sources], buffers[at]
            prefix = f"{self._name}_{step}"
            if isinstance(part.step, Mix):
                text, lines = self._mix(part.build, step, sources, target)
            else:
                text, lines = (
                    self._filter(part, prefix),
                    [f"{prefix}_process(&state->{step}, {sources[0]}, {target}, n);"],
                )
                settling.append(f"{prefix}_settle(&state->{step}, {sources[0]}[0]);")
                steps.append(step)
            texts.append(text.strip())
            settling += lines
            running += lines
            if at in places:
                running += _each(f"out[i * {self._job.name}_OUTPUTS + {places[at]}] = {target}[i];")
        return fill(
            "cmsis_tree.jinja",
            name=self._name,
            macros=self._job.name,
            T=self._type,
            texts=texts,
            steps=steps,
            buffers=len(set(buffers.values())) - 1,
            piece=PIECE,
            settling=settling,
            running=running,
        )

    def _buffers(self) -> dict[int, str]:
        """One is taken again when no later step reads it."""
        steps, numbers = self._tree.steps, dict[int, int]()
        for at in range(len(steps)):
            busy = {numbers.get(each) for step in steps[at:] for each in step.sources}
            numbers[at] = min(set(range(at + 1)) - busy)
        return {THE_INPUT: "in"} | {at: f"y[{number}]" for at, number in numbers.items()}

    def _filter(self, part: _Part, prefix: str) -> str:
        if not (part.is_arms and isinstance(part.step, Through)):
            return Program(part.build, prefix, self._job.name).text
        wide = part.build if part.build.arithmetic.structure == "wide" else None
        own = replace(self._job.of_filter(part.step.filter), arithmetic=part.build.arithmetic, own_build=wide)
        return fill("cmsis_filter.jinja", **one_channel.filter_values(own, prefix))

    def _mix(self, build: Build, step: str, sources: list[str], target: str) -> tuple[str, list[str]]:
        (unit,) = build.units
        code = UnitCode(unit, constants_of(unit, step, self._name, self._sample), self._name, self._job.name)
        arguments = [code.pointer] * bool(code.constants.named) + [f"{each}[i]" for each in sources]
        call = f"({self._type}){self._name}_run_{step}({', '.join(arguments)})"
        return f"{code.constants.text}\n{code.text.replace('@', step)}", _each(f"{target}[i] = {call};")


def _each(statement: str) -> list[str]:
    return block("for (size_t i = 0; i < n; i++)", [statement])


def write(job: Job) -> str:
    if not isinstance(own := job.own_build, _ArmBank):
        return one_channel.write(job)
    named = zip(own.bank.trees, own.parts, tree_names(own, job.name), strict=True)
    program = BankProgram(own, job.name, [_TreeCode(job, *each).text for each in named], arm_code)
    if not (program.starts_links or any(part.is_arms for parts in own.parts for part in parts)):
        job.warnings.append(
            "CMSIS-DSP has no routine for all-passes, gains or delays, so this header is plain C"
        )
    return header(job, program, uses_cmsis=True)
