# The default grid, with each policy at its own best share of the band.
name: best-band
model: {d2d_band_fraction: best}
