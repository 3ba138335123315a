import os
import time
from functools import partial

import pytest

from assess.workers import Workers


def test_every_task_is_done_once_even_if_a_helper_dies(tmp_path):
    main, died = os.getpid(), tmp_path / "died"

    def task(number):
        if os.getpid() != main:
            died.touch()
            os._exit(1)
        for _ in range(600):  # until the helper has taken a task
            if died.exists():
                break
            time.sleep(0.05)
        return number

    with Workers(2) as workers:
        assert sorted(workers.share(partial(task, number) for number in range(4))) == [0, 1, 2, 3]
    assert died.exists()


def test_an_error_in_a_task_reaches_the_caller():
    with Workers(2) as workers, pytest.raises(ZeroDivisionError):
        list(workers.share([partial(divmod, 1, 1), partial(divmod, 1, 0)]))
