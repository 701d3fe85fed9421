# The numbers are those of the CEC 2011 real-world problem code (Das and Suganthan).
# docs/dispatch.md explains the keys.
name: cascade
about: 4 reservoirs in cascade and a smooth thermal unit, over 24 hours
source: Orero and Irving (1998), IEEE Trans. Power Systems 13(2)
demand_mw: [1370, 1390, 1360, 1290, 1290, 1410, 1650, 2000, 2240, 2320, 2230, 2310, 2230, 2200, 2130, 2070, 2130, 2140, 2240, 2280, 2240, 2120, 1850, 1590]
units:
  - {a: 5000, b: 19.2, c: 0.002, min_mw: 500, max_mw: 2500}
reservoirs:
  - power: [-0.0042, -0.42, 0.03, 0.9, 10, -50]
    min_mw: 0
    max_mw: 500
    min_volume_1e4m3: 80
    max_volume_1e4m3: 150
    initial_volume_1e4m3: 100
    final_volume_1e4m3: 120
    min_discharge_1e4m3_per_h: 5
    max_discharge_1e4m3_per_h: 15
    flows_into: 3
    delay_h: 2
    inflow_1e4m3_per_h: [10, 9, 8, 7, 6, 7, 8, 9, 10, 11, 12, 10, 11, 12, 11, 10, 9, 8, 7, 6, 7, 8, 9, 10]
  - power: [-0.004, -0.3, 0.015, 1.14, 9.5, -70]
    min_mw: 0
    max_mw: 500
    min_volume_1e4m3: 60
    max_volume_1e4m3: 120
    initial_volume_1e4m3: 80
    final_volume_1e4m3: 70
    min_discharge_1e4m3_per_h: 6
    max_discharge_1e4m3_per_h: 15
    flows_into: 3
    delay_h: 3
    inflow_1e4m3_per_h: [8, 8, 9, 9, 8, 7, 6, 7, 8, 9, 9, 8, 8, 9, 9, 8, 7, 6, 7, 8, 9, 9, 8, 8]
  - power: [-0.0016, -0.3, 0.014, 0.55, 5.5, -40]
    min_mw: 0
    max_mw: 500
    min_volume_1e4m3: 100
    max_volume_1e4m3: 240
    initial_volume_1e4m3: 170
    final_volume_1e4m3: 170
    min_discharge_1e4m3_per_h: 10
    max_discharge_1e4m3_per_h: 30
    flows_into: 4
    delay_h: 4
    inflow_1e4m3_per_h: [8.1, 8.2, 4, 2, 3, 4, 3, 2, 1, 1, 1, 2, 4, 3, 3, 2, 2, 2, 1, 1, 2, 2, 1, 0]
  - power: [-0.003, -0.31, 0.027, 1.44, 14, -90]
    min_mw: 0
    max_mw: 500
    min_volume_1e4m3: 70
    max_volume_1e4m3: 160
    initial_volume_1e4m3: 120
    final_volume_1e4m3: 140
    min_discharge_1e4m3_per_h: 13
    max_discharge_1e4m3_per_h: 25
    flows_into: null
    delay_h: 0
    inflow_1e4m3_per_h: [2.8, 2.4, 1.6, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
conventions:
  clipped_hydro:
    about: negative hydro power counts as 0 MW instead of being infeasible
    hydro: {negative_power: clipped}
  start_volume:
    about: hydro power follows the volume at the start of the hour, not at its end
    hydro: {volume: start}
