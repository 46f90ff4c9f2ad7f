# What does the verdict rest on? One assumption at a time, then all of them. See figures/variants.
name: assumptions
engines: [refined] # add simulation to check it
grid: {duplex: hd}
variants:
  paper: {}
  mpc_leaves_d2d_band: {mpc_uses_full_band: false}
  released_shares: {band_sharing: released}
  averaged_fading: {fading: averaged}
  strongest_bs: {association: strongest}
  capped_rate: {max_efficiency_bit_per_s_hz: 7.4}
  nakagami_fading: {los_nakagami_m: 3, nlos_nakagami_m: 2}
  umi_propagation: {propagation: umi}
  all_together:
    mpc_uses_full_band: false
    band_sharing: released
    fading: averaged
    association: strongest
    max_efficiency_bit_per_s_hz: 7.4
    los_nakagami_m: 3
    nlos_nakagami_m: 2
    propagation: umi
