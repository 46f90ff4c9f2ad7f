# When does D2D caching start to pay? See figures/fastest and figures/load.
name: load
engines: [refined] # add simulation to check it
grid:
  xi: 0.4
  K: 200
  delta: 1
  policy: [mpc, dac, probabilistic, lru]
  duplex: hd
  request_probability: [0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1]
  answer_probability: [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]
