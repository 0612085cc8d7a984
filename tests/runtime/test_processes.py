import os
import sys
import time
from concurrent.futures import BrokenExecutor
from pathlib import Path

import pytest

from asymptotics.errors import AccuracyWarning, warn
from asymptotics.runtime.processes import Stopped, Workers, within


def test_a_worker_is_replaced_when_it_dies_or_runs_too_long():
    with Workers(1, seconds=2) as pool:
        first = pool.submit(os.getpid).result()
        with pytest.raises(ZeroDivisionError):
            pool.submit(divmod, 1, 0).result()
        assert pool.submit(os.getpid).result() == first
        with pytest.raises(BrokenExecutor):
            pool.submit(os._exit, 1).result()
        with pytest.raises(Stopped):
            pool.submit(time.sleep, 600).result()
        assert pool.submit(os.getpid).result() != first


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not hold to the limit")
def test_the_cap_on_memory():
    with Workers(1, memory=2**30) as pool:
        with pytest.raises(MemoryError):
            pool.submit(bytearray, 2**31).result()
        assert pool.submit(abs, -1).result() == 1


def test_a_job_prints_warns_and_reads_files_as_its_caller_would(capsys, tmp_path, monkeypatch):
    def job():
        print(Path("a").read_text())
        warn("careful")

    within(60, os.getpid)
    monkeypatch.chdir(tmp_path)
    Path("a").write_text("here")
    with pytest.warns(AccuracyWarning, match="careful"):
        within(60, job)
    assert capsys.readouterr().out == "here\n"
