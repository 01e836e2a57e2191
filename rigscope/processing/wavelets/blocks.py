"""Walking through a record in overlapping blocks, on all cores."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.channel import BLOCK_SAMPLES, Channel
from rigscope.core.threads import core_count, map_threads
from rigscope.processing.wavelets.edges import Edges, read_extended
from rigscope.processing.wavelets.fourier import FourierBank, fourier_banks
from rigscope.processing.wavelets.haar import HaarBank
from rigscope.processing.wavelets.mothers import HAAR, Mother
from rigscope.processing.wavelets.rows import Norm, gains, require_choice

_READS_PER_CORE = 8

# A bank computes some of the rows. It turns `hop` samples, with `margin` more on either side, into `hop` columns.
Bank = HaarBank | FourierBank


def plan_banks(
    mother: Mother, scales: Floats, norm: Norm, length: int, dtype: type[np.floating], *, longest_step: float = math.inf
) -> Sequence[Bank]:
    """Banks that cover all rows between them. None decimates by more than `longest_step`."""
    factors = gains(mother, scales, norm)
    if mother is HAAR:
        return [HaarBank(scales, factors, dtype)]
    return fourier_banks(mother, scales, factors, length, dtype, longest_step)


def for_each_block(
    channel: Channel, banks: Sequence[Bank], edges: Edges, work: Callable[[Bank, Floats, int], None]
) -> None:
    """Call `work` with each bank, each of its blocks, and the sample at which that block's columns start."""
    require_choice("edges", edges, Edges)

    longest_read = min(BLOCK_SAMPLES // 2, len(channel) // (_READS_PER_CORE * core_count()))

    def run(task: tuple[Bank, range]) -> None:
        bank, starts = task
        samples = read_extended(channel, starts[0] - bank.margin, starts[-1] + bank.hop + bank.margin, edges)
        for start in starts:
            work(bank, samples[start - starts[0] :][: bank.hop + 2 * bank.margin], start)

    # Long blocks go first, so that the short ones even out the threads' shares. Several blocks share each read.
    tasks = []
    for bank in sorted(banks, key=lambda bank: -bank.hop):
        starts, count = range(0, len(channel), bank.hop), max(1, longest_read // bank.hop)
        tasks += [(bank, starts[first : first + count]) for first in range(0, len(starts), count)]
    map_threads(run, tasks)
