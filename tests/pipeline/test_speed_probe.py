import pytest

from d2dcache.pipeline import speed_probe


class Machine:
    """Its clock moves only in trials, which take three times as long during a first slow spell."""

    def __init__(self, monkeypatch, trial_s, spell_s=0):
        self.now_s, self.trial_s, self.spell_s = 0, trial_s, spell_s
        monkeypatch.setattr(speed_probe, "perf_counter", lambda: self.now_s)
        monkeypatch.setattr(speed_probe, "_trial_s", self.trial)

    def trial(self):
        took_s = self.trial_s * (3 if self.now_s < self.spell_s else 1)
        self.now_s += took_s
        return took_s

    def slowness(self, work_s):
        return speed_probe.slowness_of_this_machine(work_s)


def test_a_machine_that_takes_twice_as_long_is_twice_as_slow(monkeypatch):
    quick = Machine(monkeypatch, 0.001).slowness(work_s=0)
    assert Machine(monkeypatch, 0.002).slowness(work_s=0) == pytest.approx(2 * quick)


def test_a_slow_spell_does_not_move_the_forecast_of_a_minute_of_work(monkeypatch):
    steady = Machine(monkeypatch, 0.001).slowness(work_s=60)
    assert Machine(monkeypatch, 0.001, spell_s=0.5).slowness(work_s=60) == steady


def test_a_year_of_work_is_forecast_in_a_second(monkeypatch):
    machine = Machine(monkeypatch, 0.001)
    machine.slowness(work_s=3e7)
    assert machine.now_s == pytest.approx(1, abs=0.002)
