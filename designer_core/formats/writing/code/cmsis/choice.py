"""The realisation that CMSIS-DSP's routines give, with our own C where it has none, and what that costs."""

import math
from dataclasses import dataclass, replace

from designer_core.errors import InputError
from designer_core.filters.bank import (
    INPUT,
    BlockDiagram,
    FilterStep,
    Mix,
    all_filters,
    diagram_of,
    require_real,
)
from designer_core.filters.forms import IDENTITY, Filter, is_stable
from designer_core.filters.multirate import RateChange, is_running_sum
from designer_core.formats.writing import flattening
from designer_core.formats.writing.code.cmsis.wide import Q31, wide_segment
from designer_core.formats.writing.job import Job
from designer_core.realisation.arithmetic import AUTO, FLOAT64, Arithmetic
from designer_core.realisation.assembly import Wires, segment_of
from designer_core.realisation.blocks import Delay, Fir, Loop, Parallel, Sections, filter_of
from designer_core.realisation.direct import all_pass_blocks
from designer_core.realisation.graph.nodes import NumberFormat
from designer_core.realisation.graph.segments import Realisation, Segment
from designer_core.realisation.quality.error import error_db
from designer_core.realisation.quality.overload import overload_warning
from designer_core.realisation.quality.warnings import quantisation_warning, specification_warning
from designer_core.realisation.quantise import direct_blocks
from designer_core.realisation.rate_changes import RateStepBuilder, fir_taps
from designer_core.realisation.realiser import Realiser, realise
from designer_core.realisation.storage import queue_lengths

_WORTHWHILE_DB = 3.0
_LARGEST_FACTOR, _MOST_TAPS = 255, 65_280


@dataclass(frozen=True, eq=False)
class ArmRealisation(Realisation):
    """`routines` has what each segment that Arm's library runs is to compute, by index."""

    routines: dict[int, Filter | RateChange]


class _ArmRealiser(Realiser):
    def __init__(self, job: Job, is_wide: bool, changes_rate: bool = True) -> None:
        super().__init__(job.evaluated.whole, job.arithmetic)
        self._job, self._is_wide, self._changes_rate = job, is_wide, changes_rate
        self.routines: dict[int, Filter | RateChange] = {}

    def peak_at(self, index: int) -> float:
        return 1.0  # Arm's routines take samples, so there can be no guard bits

    def add_change(self, change: RateChange, source: Wires, leaving: NumberFormat) -> tuple[Wires, Filter]:
        is_whole = 1 < change.up * change.down == max(change.up, change.down) <= _LARGEST_FACTOR
        taps = (
            fir_taps(change.filter)
            if is_whole and change.filter != IDENTITY and not is_running_sum(change)
            else None
        )
        if taps is None or len(taps) > _MOST_TAPS or len(source) > 1 or not self._changes_rate:
            return super().add_change(change, source, leaving)
        self.routines[len(self.assembly.segments)] = change
        return RateStepBuilder(self.assembly, change, self.arithmetic.direct, leaving).added(source)

    def add_part(
        self, part: BlockDiagram, source: Wires, leaving: tuple[NumberFormat, ...], feeds: bool
    ) -> tuple[list[Wires], list[Filter]]:
        """Each step is a segment, since each call takes a block from one array to another."""
        wires, rounded = {INPUT: source}, []
        for index, step in enumerate(part.steps):
            segment, filter_ = self._segment(step.filter) if isinstance(step, FilterStep) else self._sum(step)
            wires[index] = self.assembly.add(segment, sum((wires[source] for source in step.sources), ()))
            rounded.append(filter_)
        return [wires[end] for end in part.outputs], rounded

    def _sum(self, step: object) -> tuple[Segment, Filter]:
        assert isinstance(step, Mix)
        inputs = tuple(INPUT - number for number in range(len(step.sources)))
        return self._own(BlockDiagram((replace(step, sources=inputs),), (0,)), self.arithmetic.direct)

    def _own(self, diagram: BlockDiagram, arithmetic: Arithmetic) -> tuple[Segment, Filter]:
        sample = self.assembly.sample
        segment, (rounded,) = segment_of(
            diagram, arithmetic, sample, (sample,), self.has_channels and arithmetic.is_direct
        )
        return replace(segment, silence=0), rounded

    def _segment(self, filter_: Filter) -> tuple[Segment, Filter]:
        asked, direct = self.arithmetic, self.arithmetic.direct
        if self.has_channels and not _has_routine(filter_, direct):
            return self._own(
                diagram_of(filter_), direct if asked.is_direct else replace(asked, structure=AUTO)
            )
        self.routines[len(self.assembly.segments)] = filter_
        wide = wide_segment(filter_, asked) if self._is_wide else None
        return wide or self._own(diagram_of(filter_ if self.has_channels else _as_run(self._job)), direct)


def _has_routine(filter_: Filter, arithmetic: Arithmetic) -> bool:
    """Not for an all-pass: as Arm's biquad it would take more than twice the multiplies."""
    blocks = [block for block in direct_blocks(filter_, arithmetic) if not isinstance(block, Delay)]
    is_gain = all(isinstance(block, Fir) and len(block.taps) == 1 for block in blocks)
    fits = list(map(type, blocks)) in ([Fir], [Sections], [Fir, Sections])
    return fits and not is_gain and not all_pass_blocks(filter_, arithmetic)


def _as_run(job: Job) -> Filter:
    """In float32, combs and branches run as sections."""
    exact = replace(job, arithmetic=FLOAT64)
    if job.arithmetic.is_fixed or not any(isinstance(block, Loop | Parallel) for block in exact.blocks):
        return job.evaluated.filter
    flat = flattening.flattened(exact, loops=False)
    return filter_of(
        (
            *([] if flat.taps is None else [Fir(flat.taps)]),
            *([] if flat.sos is None else [Sections(flat.sos)]),
        )
    )


def _with_routines(job: Job, is_wide: bool) -> Job:
    """The job with the realisation that its header has."""
    is_plain = not (job.evaluated.has_channels or job.evaluated.changes_rate)
    if is_plain:
        flattening.require_real(job)
        flattening.flattened(replace(job, arithmetic=Q31), loops=False, delay=True) if is_wide else None
        job = replace(
            job, arithmetic=replace(job.arithmetic, structure="wide") if is_wide else job.arithmetic.direct
        )
    realisation = (realiser := _ArmRealiser(job, is_wide)).realisation()
    if queue_lengths(realisation):  # Arm's decimator gives its outputs later than ours
        realisation = (realiser := _ArmRealiser(job, is_wide, changes_rate=False)).realisation()
    fields = {name: getattr(realisation, name) for name in Realisation.__dataclass_fields__}
    return replace(job, given=ArmRealisation(**fields, routines=realiser.routines))


def fit(job: Job) -> tuple[Job, str | None]:
    """The job that the header really does, and its warning. It has the 32x64 biquad if asked, or if that helps."""
    asked, design = job.arithmetic, job.evaluated.whole
    require_real(design)
    if asked.is_direct or not is_stable(all_filters(design)):
        job = replace(job, arithmetic=asked.direct)
        return _with_routines(job, is_wide=False), quantisation_warning(design, job.arithmetic)
    if asked.structure not in (AUTO, "wide") and not job.evaluated.changes_rate:
        job.warnings.append(f"CMSIS-DSP has no structure {asked.structure}, so the choice is automatic")
    limit = round(asked.error_limit_db)
    has_wide = asked.is_fixed and (job.evaluated.has_channels or not job.evaluated.changes_rate)
    try:
        chosen = _with_routines(job, is_wide=False)
        level, passes = error_db(chosen.realisation), chosen.realisation.passes
    except InputError:  # a coefficient may not fit the word, but the wide one
        if not (has_wide and not job.evaluated.has_channels and wide_segment(job.evaluated.filter, asked)):
            raise
        level, passes = math.inf, False
    if has_wide and (asked.structure == "wide" or level > limit + 0.5 or not passes):
        wide = _with_routines(job, is_wide=True)
        is_other = any(not segment.is_direct for segment in wide.realisation.segments)
        wide_level = error_db(wide.realisation)
        is_better = wide_level < level - _WORTHWHILE_DB or wide.realisation.passes > passes
        if is_other and (asked.structure == "wide" or is_better):
            chosen, level = wide, wide_level
    if level < math.inf:
        texts = specification_warning(chosen.realisation), overload_warning(chosen.realisation)
        job.warnings.extend(f"with CMSIS-DSP {text}" for text in texts if text)
    if level <= limit + 0.5:
        return chosen, None
    harm = (
        f"the error is {level:.0f} dBFS, above the limit of {limit}"
        if level < math.inf
        else "the filter is unstable"
    )
    best = error_db(realise(design, replace(asked, structure=AUTO)))
    return chosen, f"with CMSIS-DSP in {asked.name} {harm}" + f"; the c format reaches {best:.0f} dBFS" * (
        best < level - _WORTHWHILE_DB
    )
