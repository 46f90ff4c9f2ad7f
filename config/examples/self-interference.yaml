# How much cancellation does full duplex need to beat half duplex?
# Only the FD points depend on it, so the others are computed once.
name: self-interference
grid:
  xi: 1
  K: 200
  delta: 1
  policy: dac
  self_interference_db: {start: -120, stop: -60, step: 10}
