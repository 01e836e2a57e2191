"""The wavelet transform beside its peers, on a million float32 samples and 128 scales from 4 to 1024.

PyWavelets comes with rigscope. The other peers are skipped unless installed:

    pip install --no-deps ssqueezepy fcwt

On Linux fcwt also needs FFTW (`apt install libfftw3-single3`). ssqueezepy takes several gigabytes of memory.
"""

import os
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pywt

from benchmarks.peak_memory import in_new_process, peak_bytes, resident_bytes
from rigscope.core.arrays import Floats
from rigscope.core.threads import core_count
from rigscope.processing import cwt

RATE_HZ = 50_000
SCALES = np.geomspace(4, 1024, 128)
ROUNDS = 5

Job = Callable[[], object]


def noise() -> Floats:
    return np.random.default_rng(0).standard_normal(1_000_000, dtype=np.float32)


def best_seconds(*jobs: Job, rounds: int = ROUNDS) -> list[float]:
    """The shortest time of each job. They take turns, so that a busy moment hits all alike."""
    best = [np.inf] * len(jobs)
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            started = time.perf_counter()
            job()
            best[index] = min(best[index], time.perf_counter() - started)
    return best


def ssqueezepy_job(x: Floats) -> Job:
    os.environ["SSQ_PARALLEL"] = "1"
    import ssqueezepy

    wavelet = ssqueezepy.Wavelet(("morlet", {"mu": 6, "dtype": "float32"}), N=len(x))
    return partial(ssqueezepy.cwt, x, wavelet, scales=SCALES.astype(np.float32), padtype=None, cache_wavelet=True)


def fcwt_job(x: Floats) -> Job:
    import fcwt

    low_hz, high_hz = 6 / (2 * np.pi) * RATE_HZ / SCALES[[-1, 0]]
    return partial(fcwt.cwt, x, RATE_HZ, low_hz, high_hz, len(SCALES), nthreads=core_count(), scaling="log")


def extra_megabytes(wavelet: str) -> float:
    """The most memory that a first call takes beyond its output."""
    x, outputs = noise(), []
    before = resident_bytes()
    peak = peak_bytes(lambda: outputs.append(cwt(x, RATE_HZ, wavelet=wavelet, scales=SCALES).coefficients))
    return (peak - before - outputs[0].nbytes) / 1e6


def main() -> None:
    x = noise()
    haar, mexh, morlet = (partial(cwt, x, RATE_HZ, wavelet=name, scales=SCALES) for name in ("haar", "mexh", "morlet"))
    print(f"{len(x):,} samples, {len(SCALES)} scales, {core_count()} cores; the best of several runs")

    for name, job, dtype, target in (
        ("Haar", haar, np.float32, 2.5),
        ("Mexican hat", mexh, np.float32, 1.5),
        ("Morlet", morlet, np.complex64, 1.5),
    ):
        ours, fill = best_seconds(job, partial(np.full, (len(SCALES), len(x)), 1, dtype), rounds=3 * ROUNDS)
        print(f"{name} {ours:.3f} s, a fill {fill:.3f} s: {ours / fill:.2f} times as long (target at most {target})")

    (ours,) = best_seconds(mexh)
    (peer,) = best_seconds(partial(pywt.cwt, x, SCALES, "mexh", method="fft"), rounds=2)
    print(f"Mexican hat {ours:.3f} s, PyWavelets {peer:.2f} s: {peer / ours:.1f} times as fast (target: at least 30)")

    for name, make_job in (("ssqueezepy", ssqueezepy_job), ("fcwt", fcwt_job)):
        try:
            job = make_job(x)
        except ImportError as error:
            print(f"Morlet against {name}: not run ({error}). Install it with: pip install --no-deps {name}")
            continue
        ours, peer = best_seconds(morlet, job)
        print(f"Morlet {ours:.3f} s, {name} {peer:.2f} s: {peer / ours:.1f} times as fast (target: at least 3)")

    for wavelet in ("haar", "mexh", "morlet"):
        extra = in_new_process(extra_megabytes, wavelet)
        print(f"Memory of {wavelet}: the output and {extra:.0f} MB (target: at most 300)")


if __name__ == "__main__":
    main()
