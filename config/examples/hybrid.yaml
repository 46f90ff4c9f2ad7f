# The hybrid beside the paper's two policies.
name: hybrid
grid:
  policy: [mpc, dac, hybrid]
  duplex: hd
hybrid: {common_files: delay} # the default, offloading, is often slower than both
