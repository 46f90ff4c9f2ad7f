"""Train the agent of agent.py, and save its weights as agent.npy. This needs gymnasium."""

from pathlib import Path

import gymnasium
import numpy as np
from agent import FEATURES, Admission, decide

import d2dcache


class Caching(gymnasium.Env):
    """A replay with flat arrays. The reward is the share of the next batch that reaches no BS."""

    def __init__(self, **setting):
        self.replay = d2dcache.Replay(**setting)
        self.action_space = gymnasium.spaces.MultiBinary(self.replay.devices)
        self.observation_space = gymnasium.spaces.Box(-10, 10, (self.replay.devices * FEATURES,))

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        batch = self.replay.reset(seed=int(self.np_random.integers(2**32)))
        self.admission = Admission(self.replay.devices, self.replay.files, self.replay.K)
        self.observation = self.admission.observe(batch.device, batch.file, batch.source)
        return self.observation, {}

    def step(self, action):
        batch = self.replay.step(self.admission.act(action, self.replay.caches))
        if batch is None:
            return self.observation.copy(), 0.0, False, True, {}
        self.observation = self.admission.observe(batch.device, batch.file, batch.source)
        return self.observation, float(np.mean(batch.source >= 0)), False, False, {}


def late_reward(env, weights, seed):
    """The mean reward in the second half of an episode, when the caches are full."""
    (observation, _), rewards, is_over = env.reset(seed=seed), [], False
    while not is_over:
        observation, reward, _, is_over, _ = env.step(decide(weights, observation))
        rewards.append(reward)
    return np.mean(rewards[len(rewards) // 2 : -1])


def train(env, generations=8, candidates=16):
    """The cross-entropy method: draw weights, and move their law towards the best quarter."""
    rng, mean, spread = np.random.default_rng(0), np.zeros(FEATURES), np.ones(FEATURES)
    for generation in range(generations):
        drawn = rng.normal(mean, spread, (candidates, FEATURES))
        rewards = np.array([late_reward(env, weights, seed=generation) for weights in drawn])
        best = drawn[np.argsort(-rewards)[: candidates // 4]]
        mean, spread = best.mean(axis=0), best.std(axis=0) + 0.05
        print(f"generation {generation + 1}: the best agent offloads {rewards.max():.1%}")
    return mean


if __name__ == "__main__":
    model, replay = {"group_size": 4, "rank_lifetime": 1000}, {"devices": 48, "rounds": 1000}
    weights = train(Caching(xi=0.8, K=100, delta=1, model=model, replay=replay))
    np.save(Path(__file__).with_name("agent.npy"), weights)
