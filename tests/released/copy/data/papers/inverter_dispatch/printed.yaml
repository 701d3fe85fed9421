# Values printed by Xue and Xiao (2024), doi:10.4108/ew.5807. For comparison only.
tables:
  2:
    scenario: 1
    loss_kwh: 35.3
    efficiency_pct: 95.69
    left_kwh: [60.5, 63.0, 6.9]
    power_kw:
      - [10, 11.3, 15, 40, 40, 40, 40, 15, 40, 10]
      - [10, 30, 30, 67.1, 90, 90, 85, 82.7, 30, 30]
      - [26.7, 36, 69.6, 96, 115.5, 106.4, 96, 96, 91.2, 29.1]
  3:
    scenario: 1
    loss_kwh: 37.9
    efficiency_pct: 95.39
    left_kwh: [44.5, 44.0, 39.3]
    power_kw:
      - [8.6, 14.3, 21.2, 37.6, 45.5, 43.8, 40.9, 35.9, 29.9, 12.8]
      - [17.3, 28.6, 42.5, 75.2, 91.0, 87.6, 81.9, 71.7, 59.7, 25.6]
      - [20.8, 34.4, 50.9, 90.3, 109.1, 105.0, 98.2, 86.1, 71.6, 30.7]
  4:
    scenario: 2
    loss_kwh: 35.7
    efficiency_pct: 95.64
    left_kwh: [57.4, 42.6, 30.0]
    power_kw:
      - [14.7, 11.3, 40, 40, 41, 40, 40, 20.2, 15, 5]
      - [20, 30, 38.6, 70, 90, 90, 85, 77.5, 55.4, 28.1]
      - [12, 36, 36, 93.1, 114.5, 106.4, 96, 96, 90.8, 36]
  5: # the outputs of inverters 2 and 3 are illegible in our copy
    scenario: 3
    loss_kwh: 36.9
    efficiency_pct: 95.51
    left_kwh: [10.0, 74.3, 43.4]
  6:
    scenario: 3
    loss_kwh: 36.9
    efficiency_pct: 95.51
    left_kwh: [14.5, 29.0, 80.2]
    power_kw:
      - [46.7, 50, 50, 50, 50, 50, 50, 0, 0, 0]
      - [0, 13.65, 32.3, 76.55, 97.75, 93.2, 85.5, 96.85, 80.6, 34.55]
      - [0, 13.65, 32.3, 76.55, 97.75, 93.2, 85.5, 96.85, 80.6, 34.55]

gains: # of the PSO's table over the rule's
  - {pso: 2, rule: 3, efficiency_points: 0.3, rounding: 0.05}
  - {pso: 4, rule: 3, efficiency_points: 0.25, rounding: 0.005}
  - {pso: 5, rule: 6, efficiency_points: 0.59, rounding: 0.005}
scenario_3_saving_kwh: 5.1
