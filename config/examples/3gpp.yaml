# The default grid on a street-level 3GPP radio. The paper's formulas are not defined for it.
name: 3gpp
engines: [refined, simulation]
model:
  propagation: umi
  association: strongest
  los_nakagami_m: 3
  nlos_nakagami_m: 2
  fading: averaged
  band_sharing: released
  max_efficiency_bit_per_s_hz: 7.4 # NR's 256-QAM on one layer
