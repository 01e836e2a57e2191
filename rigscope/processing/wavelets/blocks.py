"""Walking through a record in overlapping blocks, on all cores."""

from collections.abc import Callable, Sequence

import numpy as np

from rigscope.core.arrays import Floats
from rigscope.core.channel import Channel
from rigscope.core.threads import map_threads
from rigscope.processing.wavelets.edges import Edges, read_extended
from rigscope.processing.wavelets.fourier import FourierBank, fourier_banks
from rigscope.processing.wavelets.haar import HaarBank
from rigscope.processing.wavelets.mothers import HAAR, Mother
from rigscope.processing.wavelets.rows import Norm, gains, require_choice

# A bank computes some of the rows. It turns `hop` samples, with `margin` more on either side, into `hop` columns.
Bank = HaarBank | FourierBank


def plan_banks(
    mother: Mother, scales: Floats, norm: Norm, length: int, dtype: type[np.floating], *, longest_step: int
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

    def run(task: tuple[Bank, int]) -> None:
        bank, start = task
        work(bank, read_extended(channel, start - bank.margin, start + bank.hop + bank.margin, edges), start)

    # Long blocks go first, so that the short ones even out the threads' shares.
    ordered = sorted(banks, key=lambda bank: -bank.hop)
    map_threads(run, [(bank, start) for bank in ordered for start in range(0, len(channel), bank.hop)])
