# Two placements of one's own beside the usual ones, when three in ten members refuse to serve.
name: own-placement
engines: [refined, simulation]
placements:
  ladder: {function: "my_placements.py:ladder", options: {step: 0.5}}
  replicated: {function: "my_placements.py:replicated"}
grid:
  xi: {start: 0, stop: 1.2, step: 0.2}
  K: [100, 200]
  delta: 1
  policy: [mpc, dac, lru, ladder, replicated]
  duplex: hd
model: {group_size: 4, d2d_band_fraction: 0.4, answer_probability: 0.7}
