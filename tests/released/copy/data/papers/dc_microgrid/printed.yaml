# Values printed by Naik et al. (2021), doi:10.1016/j.jclepro.2021.128102, for comparison and for the replay.
table_1: # MW, MW, %
  2018: {available: 2850, demand: 2921, deficit: 2.4}
  2019: {available: 3070, demand: 3183, deficit: 3.6}
  2020: {available: 3104, demand: 3271, deficit: 5.3}
array_kw: 40 # Table 2
pv_under_cloud_kw: 5.6 # Table 3; the text has 5
response_s: 8.5 # section 2.3.2
governor_droop: 0.05 # section 2.3.1

governor: # Fig. 5
  gain_margin_db: 8.78
  phase_crossover_rad_s: 0.656
  phase_margin_deg: 134
  gain_crossover_rad_s: 0.156
converter: # Fig. 8; each margin is [value, one unit of its last digit]
  - {loop: current, load_ohm: 30, gain_crossover_rad_s: [4000, 1000], phase_margin_deg: [49, 1]}
  - {loop: voltage, load_ohm: 30, gain_crossover_rad_s: [366, 1], phase_margin_deg: [49, 1]}
  - {loop: voltage, load_ohm: 20, gain_margin_db: [8.46, 0.01], phase_margin_deg: [52.9, 0.1]}
  - {loop: plant, load_ohm: 20, gain_margin_db: [-0.87, 0.01]}

# Estimates of the next load, and the loads seen by then (kW). Sections 4.1 to 4.3.
estimates:
  - {where: "Case 1, first update", history: [10, 20, 27, 37, 52], kw: 84}
  - {where: "Case 1, second update", history: [10, 20, 27, 37, 52, 67, 77], kw: 110}
  - {where: "Case 2, second update", history: [10, 20, 27, 37, 52, 62, 77], kw: 123.5}
  - {where: "Case 3, first update", history: [10, 17, 24, 31], kw: 45.5}

# The hydro set points that the text reports, as [s, kW], with the energy controller's results.
set_points:
  Case 1: [[50.5, 84], [60.5, 100]]
  Case 2: [[50.5, 84], [60.5, 100], [68, 77], [74, 62]]
  Case 3: [[50.5, 45.5], [59, 75], [71, 100]]

# The baseline's voltage after each load step from 50 s on. Sections 4.1.1 and 4.2.1.
baseline_v:
  Case 1: [350, 318, 282, 250, 235]
  Case 2: [355, 320, 284, 265, 305, 350, 300]
baseline_supply_kw: [45, 44, 43, 42.5, 41.2] # in case 1, at the same steps

gains: {sustainability_pct: 22.7, hydro_utilisation_pct: 55.27, stress_pct: 98.17} # the abstract
band_pct: 15 # section 1.2

table_5: # kW, kW, Ah, C-rate, V, then the printed kW, % and improvement
  Sharma et al. (2019): {hydro: 3.7, pv: 8.4, ah: 50, c_rate: 1, volts: 240, kw: 11.4, pct: 94.21, gain: 73.21}
  IEEE 2030.7 (2018): {hydro: 3.7, pv: 2.48, ah: 14, c_rate: 1, volts: 240, kw: 3.192, pct: 51.65, gain: 30.65}
  Li et al. (2020): {hydro: 3.7, pv: 1.585, ah: 35, c_rate: 1, volts: 253, kw: 8.412, pct: 159.16, gain: 138.16}
  This plant: {hydro: 100, pv: 40, ah: 54, c_rate: 3, volts: 195, kw: 30, pct: 21}
terminal_share: 0.95 # section 6.1.1 takes 228 V for 240 V, and 185.25 V for 195 V
sizing_cuts_pct: [70, 68, 50] # section 6, against the first three rows of Table 5
