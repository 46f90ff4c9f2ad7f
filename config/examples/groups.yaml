# How large a group is worth forming, and how much band should it get? See figures/groups.
name: groups
engines: [refined, simulation]
grid:
  xi: 0.4
  K: 100
  delta: 1
  policy: [mpc, dac]
  duplex: hd
  group_size: [2, 3, 4, 5, 6, 8, 10, 12, 16]
model: {d2d_band_fraction: best}
variants:
  paper: {}
  3gpp:
    propagation: umi
    association: strongest
    los_nakagami_m: 3
    nlos_nakagami_m: 2
    fading: averaged
    band_sharing: released
    max_efficiency_bit_per_s_hz: 7.4
