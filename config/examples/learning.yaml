# Your own learner beside the built-in ones, while the ranks of the files drift.
# docs/learning-walkthrough.md explains it.
name: learning
replay: {rounds: 2000}
learners:
  choosy: {class: "my_learners.py:Choosy"}
grid:
  policy: [optimised, lru, cooperative_lru, tracking, choosy]
  xi: 0.8
  K: 100
  delta: 1
  duplex: hd
  rank_lifetime: [100, 1000]
model: {group_size: 4, d2d_band_fraction: 0.4}
engines: [refined]
plots:
  curves: {x: round, y: offloading_factor, at: {rank_lifetime: 1000}}
  drift: {x: rank_lifetime, y: p90}
