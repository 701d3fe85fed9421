# The 1.6 kW system of Thangavinothini and Manimala. Copy this file to describe your own.
# docs/studies/pv_codesign.md lists every key. Paths are relative to this file.
version: 1
name: 1.6 kW single-phase PV system

rating_w: 1600 # of the inverter; the array is at most as large (Eq. 2)
# dc_ac_ratio: 1.25 # allows an array this much larger than the inverter, which then clips
# system_losses: 0.14 # soiling, mismatch, wiring and the like; the paper has none

sites: # assumed: the paper names no site. The summary is for the first. The array faces the equator.
  - name: Gujarat
    weather: { file: ../weather/gujarat_2012.csv }
  - name: Perpignan
    weather: { file: ../weather/perpignan_2012.csv }

grid:
  voltage_v: 220 # RMS
  frequency_hz: 50

cell: # Table 1. A module's datasheet serves as well: add its mpp_v, and n_series then counts modules.
  # Or replace these six lines by a name from the CEC list: cec: Canadian Solar Inc. CS6K-300MS
  mpp_power_w: 0.5555555555555556 # assumed: 1600/2880, printed as 0.556, with which Eq. 2 would not give 960 × 3
  open_circuit_v: 0.583
  short_circuit_a: 1.29
  open_circuit_v_per_k: -0.0021
  short_circuit_a_per_k: 0.0013545
  noct_c: 47

inverter:
  mpp_min_v: 350
  mpp_max_v: 600
  # max_dc_v: 600 # give this for a real inverter: the string's open-circuit voltage stays below it
  # max_dc_a: 15 # and 1.25 times the array's short-circuit current below this
  max_switching_khz: 15
  control_w: 5
  # The paper's efficiency table is not printed. Round figures for a silicon IGBT bridge stand in.
  igbt_threshold_v: 0.9 # assumed: with the next, 1.5 V at the rated peak current
  igbt_resistive_v: 0.6 # assumed: the resistive drop at the rated peak current
  diode_threshold_v: 0.9 # assumed: with the next, 1.3 V at the rated peak current
  diode_resistive_v: 0.4 # assumed: the resistive drop at the rated peak current
  switching_nj_per_va: 150 # assumed: 1.2 mJ for turn-on, turn-off and recovery at 400 V and 20 A
  # A measured table of the bridge replaces those five. Give a row for every combination:
  # efficiency_table:
  #   - [5, 350, 160, 0.982] # switching_khz, dc_v, dc_w, efficiency
  #   - [5, 350, 1600, 0.979]

filter:
  winding_ohm_per_h: 40 # assumed: the η of Eq. 10 is not printed; 60 mΩ for 1.5 mH
  core_loss_tangent: 0.02 # assumed: Eq. 9's core loss has no formula; a core with a Q of 50
  max_bridge_ripple: 0.20 # assumed: the appendix has only an unused rfmax = 20*100; the printed filters meet it (Eq. 12)
  max_grid_ripple: 0.04 # assumed: not printed; the printed filters lie just under it (Eq. 11)

swarm:
  particles: 250
  iterations: 3000
  stall_iterations: 50 # stop when the best energy has changed by less than stall_change in this many
  stall_change: 1e-6
