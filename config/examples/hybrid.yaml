# The hybrid beside the paper's two policies.
name: hybrid
grid:
  xi: {start: 0, stop: 1.4, step: 0.2}
  policy: [mpc, dac, hybrid]
  duplex: hd
hybrid: {common_files: offloading} # or delay, for the lowest 90th-percentile delay
