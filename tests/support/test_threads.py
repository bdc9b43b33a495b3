import threading

import pytest

from tcgenes.support.threads import in_threads


@pytest.fixture(autouse=True, params=["2", "5"])
def cores(request, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", request.param)
    return int(request.param)


def test_every_item_is_done_once_and_comes_in_order():
    done = []

    def nested(i):
        done.append(i)
        return sum(in_threads(abs, range(i)))

    assert list(in_threads(nested, range(200))) == [i * (i - 1) // 2 for i in range(200)]
    assert sorted(done) == list(range(200))


def test_all_cores_work_at_once(cores):
    meeting = threading.Barrier(cores, timeout=60)
    assert set(in_threads(lambda _: meeting.wait(), range(cores))) == set(range(cores))


def test_the_first_items_error_is_raised_although_a_later_one_failed_sooner():
    failed = threading.Event()

    def fail(i):
        if i == 0:
            failed.wait(60)
        failed.set()
        raise ValueError(i)

    with pytest.raises(ValueError, match="0"):
        list(in_threads(fail, range(3)))


def test_few_items_are_taken_ahead(cores):
    items = iter(range(1000))
    next(results := in_threads(abs, items))
    results.close()
    assert next(items) <= 2 * cores + 1
