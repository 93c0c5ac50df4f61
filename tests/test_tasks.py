from concurrent.futures import ThreadPoolExecutor

import pytest

from producer.tasks import TASKS_IN_FLIGHT_PER_WORKER, Runner


def test_results_come_in_order_with_few_tasks_ahead_of_the_consumer():
    started, reports = [], []

    def square(number):
        started.append(number)
        return number * number

    with ThreadPoolExecutor(2) as pool:
        runner = Runner(pool, 2, lambda *report: reports.append(report))
        for number, result in enumerate(runner.map(square, range(100), "squares")):
            assert result == number * number
            assert len(started) <= number + 2 * TASKS_IN_FLIGHT_PER_WORKER
    assert reports[-1] == ("squares", 100, 100)


def test_an_exception_in_a_task_reaches_the_caller_and_stops_the_rest():
    started = []

    def invert(number):
        started.append(number)
        return 1 / (number - 3)

    with ThreadPoolExecutor(2) as pool, pytest.raises(ZeroDivisionError):
        list(Runner(pool, 2).map(invert, range(1000), "inverses"))
    assert len(started) < 20
