# The paper's network at 73 GHz. With the same antenna gains every link loses 8.3 dB.
name: 73ghz
grid:
  xi: {start: 0, stop: 1.5, step: 0.3}
  duplex: hd
model: {carrier_ghz: 73}
