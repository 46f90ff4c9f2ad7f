# How much of the band should D2D get? See figures/sensitivity_d2d_band_fraction.
name: band-share
grid:
  xi: 0.4
  K: 200
  delta: 1
  d2d_band_fraction: {start: 0.05, stop: 0.5, step: 0.05}
