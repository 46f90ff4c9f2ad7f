import io
import sys

import pytest

from d2dcache import api, evaluate
from d2dcache.simulation.drops.region import Region, torus_side_m
from d2dcache.simulation.engine import simulate_all
from d2dcache.study import progress
from d2dcache.study.blocks.block import blocks_of
from d2dcache.study.blocks.block_cube import block_cube
from d2dcache.study.points.store import Store
from scenarios import scenario
from studies import study_from


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0.2, "1 s"), (43, "45 s"), (200, "3 min"), (12_700, "3.5 hours"), (1e7, "120 days")],
)
def test_an_estimate_has_few_digits(seconds, text):
    assert progress.about(seconds) == text


def test_the_time_left_follows_the_real_pace_and_not_the_wait_in_a_queue(monkeypatch):
    clock, lines = [0.0], []
    monkeypatch.setattr(progress.time, "monotonic", lambda: clock[0])
    meter = progress.Meter(expected_s=1000, silent_s=3, write=lines.append)
    for second in range(3000):  # a queue of 2000 s, and then half the expected speed
        clock[0], worked_s = second, max(second - 2000, 0) / 2
        meter.update(int(worked_s / 10), 100, 1000 - worked_s)
    assert len(lines) == 3000 / progress.LINE_EVERY_S
    assert lines[100] == "0 of 100 new points done; about 17 min left"
    assert lines[-1] == "49 of 100 new points done; about 17 min left"


def test_a_short_task_is_silent_although_the_compiler_took_long(monkeypatch):
    clock, lines = [0.0], []
    monkeypatch.setattr(progress.time, "monotonic", lambda: clock[0])
    meter = progress.Meter(expected_s=0.5, silent_s=3, write=lines.append)
    clock[0] = 40
    meter.update(0, 1, 0.4)
    assert not lines


@pytest.mark.parametrize("engine", ["refined", "simulation"])
def test_the_share_done_rises_to_one(engine):
    statuses, (block,) = [], blocks_of(study_from(), engine)
    block_cube(block, Store(), statuses.append)
    shares = [status.share_done for status in statuses]
    assert shares == sorted(shares)
    assert 0 < next(filter(None, shares)) < 1
    assert statuses[-1] == (3, 3, pytest.approx(1))


def test_evaluate_is_silent_at_first_and_then_shows_a_bar(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(api, "_SILENT_S", 1e9)
    evaluate("paper", xi=[0, 1], K=5, delta=1)
    assert sys.stderr.getvalue() == ""
    monkeypatch.setattr(api, "_SILENT_S", 0)
    evaluate("paper", xi=[0, 1], K=5, delta=1)
    assert "| 0 of 2 new points done; about 1 s left" in sys.stderr.getvalue()


def test_a_huge_simulation_is_heard_of_while_it_counts_its_drops():
    def stop(work):
        raise InterruptedError(work)

    case = scenario(request_probability=0.5)
    with pytest.raises(InterruptedError, match=r"^0$"):
        next(simulate_all([case], 10**11, 1, Region(torus_side_m(case.model)), stop))
