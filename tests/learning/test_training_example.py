import shutil

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from d2dcache import evaluate
from studies import ROOT

SETTING = {"xi": 0.8, "K": 10, "delta": 1, "model": {"library_size": 100, "group_size": 4}}


@pytest.fixture
def example(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "config/examples")
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    return __import__("train_agent")


@pytest.mark.filterwarnings("error")
def test_the_wrapper_is_a_valid_environment(example):
    check_env(example.Caching(**SETTING, replay={"devices": 8}), skip_render_check=True)


def test_a_trained_agent_scores_in_a_study_as_in_its_training(example, tmp_path):
    env = example.Caching(**SETTING, replay={"devices": 40, "rounds": 120})
    np.save(tmp_path / "agent.npy", weights := example.train(env, generations=3, candidates=8))
    shutil.copy(ROOT / "config/examples/agent.py", tmp_path)
    agent = {"class": f"{tmp_path}/agent.py:Trained", "inputs": str(tmp_path / "agent.npy")}
    replay = {"devices": 40, "rounds": 120, "runs": 8}
    found = evaluate(**SETTING, policy="agent", learners={"agent": agent}, replay=replay)
    rewards = [example.late_reward(env, weights, seed) for seed in range(100, 108)]
    stderr = np.hypot(np.std(rewards, ddof=1), found.offloading_factor_by_run.std(ddof=1)) / 8**0.5
    assert found.offloading_factor == pytest.approx(np.mean(rewards), abs=4 * float(stderr))
    assert found.offloading_factor > 0.3
