# Every engine and figure on a small grid.
name: quick
grid:
  xi: [0, 0.4, 1]
  K: 200
  delta: [0.5, 1]
simulation: {requests: 100000}
