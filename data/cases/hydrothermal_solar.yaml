# The two cases of Liaquat et al., doi:10.1109/ACCESS.2020.3046910. The keys are described in
# docs/studies/hydrothermal_solar.md.
#
# For your own plant, copy this file and delete solar_power, given_forecast and each solar_mwh. The solar
# power then comes from a forecast of your weather file. Without pv_plants, no weather is needed.
version: 1
name: The paper's two cases

# The paper adds up an interval's hourly MW, and takes the sum as the power throughout the interval.
# That overstates solar power by the interval's length in hours. The default, interval_mean, is right.
solar_power: hourly_sum

pv_plants: # Tables 1, 2 and 8
  - name: Plant 1
    capacity_mw: 100
    converter_efficiency: 0.95
    cost_usd_per_kwh: 0.12
    module:
      name: SQ80
      open_circuit_v: 21.8
      short_circuit_a: 4.85
      mpp_v: 17.5
      mpp_a: 4.58
      voltage_v_per_k: -0.081
      current_a_per_k: 0.0014
      bright_v: 21.81 # V_max
      dark_v: 20.25 # V_min; calibrated: on the first interval of Table 6
  - name: Plant 2
    capacity_mw: 50
    converter_efficiency: 0.95
    cost_usd_per_kwh: 0.15
    module:
      name: SP75
      open_circuit_v: 21.7
      short_circuit_a: 4.8
      mpp_v: 17.0
      mpp_a: 4.4
      voltage_v_per_k: -0.077
      current_a_per_k: 0.00206
      bright_v: 22.243
      dark_v: 18.45 # calibrated: on the first interval of Table 6; it is 0.85 of open_circuit_v
  - name: Plant 3
    capacity_mw: 1
    converter_efficiency: 0.95
    cost_usd_per_kwh: 0.12
    module:
      name: SX-10
      open_circuit_v: 21.0
      short_circuit_a: 0.65
      mpp_v: 16.8
      mpp_a: 0.59
      voltage_v_per_k: -0.08
      current_a_per_k: 0.0002
      bright_v: 21.63
      dark_v: 17.85 # calibrated: as for SP75

dispatches:
  - name: Case 1
    interval_h: 12
    demand_mw: [1200, 1500, 1100, 1800, 950, 1300] # Table 9
    thermal: # Eq. 42
      fixed_usd_per_h: 575
      linear_usd_per_mwh: 9.2
      quadratic_usd_per_mw2h: 0.00184
      min_mw: 150
      max_mw: 1500
    hydro: # Eqs. 43 and 44
      idle_acre_ft_per_h: 330
      acre_ft_per_mwh: 4.97
      loss_per_mw: 0.00008
      max_mw: 1000
      may_stand_still: false # as printed, it spends water even at zero output; the notebook solves both readings
    reservoir: # Table 8
      min_acre_ft: 60000
      max_acre_ft: 100000
      initial_acre_ft: 100000 # printed as 124,000, which includes the first inflow that step 6 leaves out
      final_acre_ft: 60000
      inflow_acre_ft_per_h: 2000
    solar_mwh: # Table 6, a row for each plant
      - [25.0000, 59.3187, 108.2738, 204.8946, 89.6708, 181.2119]
      - [11.479, 27.351, 51.456, 98.1430, 42.2326, 86.3303]
      - [0.229553, 0.546556, 1.027858, 1.961098, 0.843884, 1.725499]

  - name: Case 2
    interval_h: 4
    demand_mw: [600, 1000, 900, 500, 400, 500] # Table 10
    thermal: # Eq. 45
      fixed_usd_per_h: 700
      linear_usd_per_mwh: 4.8
      quadratic_usd_per_mw2h: 0.0005
      min_mw: 200
      max_mw: 1200
    hydro: # Eqs. 46 and 47
      idle_acre_ft_per_h: 260
      acre_ft_per_mwh: 10
      loss_per_mw: 0.00008
      max_mw: 350
      may_stand_still: false
    reservoir: # Table 8, which swaps the two limits
      min_acre_ft: 12000
      max_acre_ft: 18000
      initial_acre_ft: 8000 # printed as 16,000, which includes the first inflow
      final_acre_ft: 12000
      inflow_acre_ft_per_h: 2000
    solar_mwh: # Table 7, as the paper's dispatch uses it; plant 3's daytime values are a tenth of Table 3's
      - [0.034, 0.040, 24.926, 44.077, 15.224, 0.017]
      - [0.015, 0.018, 11.446, 20.334, 7.009, 0.008]
      - [0.00031, 0.00037, 0.022888, 0.040634, 0.014006, 0.00016]

given_forecast: # Tables 3-5: the paper's hourly forecast from midnight, 12 hours a line
  irradiance_w_m2: [
    0.081, 0.102, 0.098, 0.102, 0.10, 0.090, 0.083, 0.181, 15.37, 61.26, 91.36, 106.94,
    170.65, 121.24, 63.78, 125.17, 128.90, 37.84, 0.360, 0.014, 0.030, 0.064, 0.061, 0.038,
    0.057, 0.054, 0.039, 0.068, 0.062, 0.043, 0.034, 1.233, 55.90, 215.15, 381.14, 493.37,
    548.54, 537.99, 470.73, 352.82, 203.30, 42.44, 0.551, 0.047, 0.027, 0.073, 0.081, 0.069,
    0.065, 0.065, 0.065, 0.074, 0.032, 0, 0.038, 1.44, 55.93, 188.08, 313.0, 394.92,
    517.08, 434.76, 376.17, 391.23, 148.04, 40.95, 0.191, 0.068, 0.064, 0.084, 0.078, 0.0155,
  ]
  temperature_c: [
    13.06, 12.94, 12.56, 12.29, 12.40, 13.66, 14.29, 14.95, 14.16, 14.18, 14.83, 15.23,
    16.55, 17.2, 17.02, 17.92, 18.76, 17.60, 15.73, 14.95, 14.42, 14.54, 14.41, 13.08,
    12.93, 12.69, 12.41, 12.39, 12.67, 11.94, 10.82, 10.41, 12.07, 16.98, 19.13, 19.92,
    20.10, 18.41, 17.56, 17.73, 17.48, 16.35, 14.81, 13.87, 13.96, 13.67, 12.87, 12.70,
    12.366, 12.09, 11.22, 10.51, 10.15, 9.863, 9.61, 9.17, 10.30, 13.90, 16.76, 17.57,
    17.87, 16.22, 15.58, 16.14, 15.34, 14.51, 13.62, 13.34, 13.15, 13.11, 12.99, 12.76,
  ]

weather: # assumed: the paper's Los Angeles record is not published with it, so Golden, Colorado stands in
  file: ../weather/golden_2020.csv
start: 2019-12-22 # the paper's days of the year; the forecast sees only what came before

swarms:
  populations: [5, 15, 35, 50] # Tables 15 and 16
  iterations: 200 # assumed: not printed
