# A trained agent beside the built-in learners. Run train_agent.py first, which writes agent.npy.
name: trained
replay: {rounds: 2000}
learners:
  agent: {class: "agent.py:Trained", inputs: agent.npy}
grid:
  policy: [optimised, lru, lfu, cooperative_lru, tracking, agent]
  xi: 0.8
  K: 100
  delta: 1
  duplex: hd
model: {group_size: 4, d2d_band_fraction: 0.4, rank_lifetime: 1000}
engines: [refined]
