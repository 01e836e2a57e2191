import time
from threading import Barrier

from threadpoolctl import threadpool_info, threadpool_limits

from rigscope.core.blas import one_blas_thread
from rigscope.core.threads import map_in_turns, out_of_turn, thread_limit


def test_threads_overlap_only_out_of_turn():
    inside, both = [], Barrier(2, timeout=30)

    def work(item):
        with out_of_turn():
            both.wait()
        inside.append(item)
        time.sleep(0.01)
        company = len(inside)
        inside.remove(item)
        return item, company

    with thread_limit(2):
        assert map_in_turns(work, range(4)) == [(item, 1) for item in range(4)]


def test_blas_gets_its_threads_back_when_the_last_holder_leaves():
    import scipy.linalg  # noqa: F401

    def counts():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(2, "blas"):
        first, second = one_blas_thread(), one_blas_thread()
        first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
        assert counts() == {1}
        second.__exit__(None, None, None)
        assert counts() == {2}
