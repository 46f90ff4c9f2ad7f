# The paper's study. Every key is described in docs/config.md.
name: paper # outputs go to results/<name>/

# Each axis is one value, a list, or {start, stop, step} with the stop included.
# Any number under `model` can be an axis too.
grid:
  xi: {start: 0, stop: 1.5, step: 0.1} # Zipf exponent
  K: [50, 100, 200] # files in each cache
  delta: [0.5, 0.75, 1] # fraction of UEs that are in a pair or group
  policy: [mpc, dac] # also: hybrid, uniform, probabilistic, lru, optimised, and your own
  duplex: [hd, fd]

engines: [paper, refined, simulation]
percentiles: [50, 90, 95]
# objective: p90 # or another percentile, mean_delay, on_time_probability, device_energy, offloading_factor

model:
  bs_density_per_km2: 127
  ue_density_per_km2: 1270
  d2d_max_distance_m: 15
  carrier_ghz: 28
  bandwidth_ghz: 2
  d2d_band_fraction: 0.2 # or best, to give each policy its own share
  mpc_uses_full_band: true
  los_radius_m: 30
  los_exponent: 2
  nlos_exponent: 3
  bs_power_dbm: 30
  ue_power_dbm: 23
  self_interference_db: -80
  noise_density_dbm_per_hz: -174
  noise_figure_db: 10
  bs_beamwidth_deg: 10
  ue_beamwidth_deg: 30
  bs_main_gain_db: 18
  bs_side_gain_db: -2
  ue_main_gain_db: 9
  ue_side_gain_db: -9
  file_size_mb: 100
  library_size: 1000
  zipf_plateau: 0 # shares go as (rank + zipf_plateau)^-xi
  # Beyond the paper. Heights and shadowing follow the propagation law unless they are set.
  propagation: paper # or umi, uma, indoor
  association: nearest # or strongest
  los_nakagami_m: 1
  nlos_nakagami_m: 1
  fading: per_file # or averaged
  shannon_fraction: 1
  max_efficiency_bit_per_s_hz: none
  band_sharing: frozen # or released
  neighbours: group # or any: a device asks the nearest one in range that holds its file
  group_size: 2
  request_probability: 1 # that a device asks for a file
  answer_probability: 1 # that a device which holds a file is willing to serve it
  backhaul_gbit_per_s: none # the capacity of the line that feeds one BS
  backhaul_latency_s: 0
  bs_cache_size: 0 # files that each BS holds; it fetches the others over the backhaul
  # These change no download, only the scores. The last two are round assumptions.
  deadline_s: 10 # means count a download for at most this long
  radio_power_w: 1 # what a device's radio draws while it sends or receives
  amplifier_efficiency: 0.2

# Named changes of `model`, to compare side by side:
# variants: {paper: {}, street: {propagation: umi, association: strongest}}

analysis:
  los_order: 2 # order k of the paper's LOS approximation

simulation:
  requests: 500000 # at least this many for each point
  seed: 1

hybrid:
  common_files: offloading # or delay, or a number of files

# Your own policies; add their names to grid.policy:
# placements: {ladder: {function: "examples/my_placements.py:ladder"}}

# Caches that learn: lru, fifo, lfu, cooperative_lru, tracking and your own. They need a replay,
# which also allows model.rank_lifetime and model.taste_width:
# replay: {rounds: 2000}
# learners: {choosy: {class: "examples/my_learners.py:Choosy"}}

# Figures and LaTeX tables for a paper, and the names in their legends:
# plots: {delay: {x: xi, y: p90, at: {K: 100, delta: 1}}}
# labels: {dac: Paired}

# Your own request counts or log, in place of xi and library_size:
# popularity: {file: access.log, holdout: 0.3}
