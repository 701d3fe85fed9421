# The island of Ouessant (France), with the data and prices of the example in Microgrids.py 0.3.1.
# docs/sizing.md lists the keys for costs and sizes. Prices are in any one currency.
version: 1
name: Ouessant

load: {file: ../load/ouessant_2016.csv, column: load_kw}

pv:
  rated_kw: 3000
  profile: {file: ../load/ouessant_2016.csv, column: pv_kw_per_kw}
  cost_per_kw: 1200
  upkeep_per_kw_year: 20
  life_years: 25

wind:
  rated_kw: 900
  profile: {file: ../load/ouessant_2016.csv, column: wind_kw_per_kw}
  cost_per_kw: 3500
  upkeep_per_kw_year: 100
  life_years: 25

battery:
  chemistry: lithium
  capacity_kwh: 5000
  available_share: 1
  self_discharge_per_day: 0
  soc_min: 0
  soc_max: 1
  soc_start: 0
  c_rate: 1
  charge_efficiency: 0.95
  discharge_efficiency: 0.952380952381  # 1 / 1.05
  cycles: 3000
  cycle_depth: 1
  calendar_life_years: 15
  cost_per_kwh: 350
  upkeep_per_kwh_year: 10

diesel:
  rated_kw: 1800
  minimum_load: 0
  idle_l_per_kwh: 0
  slope_l_per_kwh: 0.24
  fuel_price_per_l: 1
  cost_per_kw: 400
  upkeep_per_kw_hour: 0.02
  life_hours: 15000

economics:
  years: 25
  discount_rate: 0.05  # real: above inflation
  max_unserved_share: 0.01

sizing:  # the sizes to choose from. Without this block, the plant above is run as it is
  pv_kw: {min: 0, max: 10000}
  wind_kw: {min: 0, max: 5000}
  battery_kwh: {min: 0, max: 15000}
  diesel_kw: {min: 0, max: 2000}
