# The plant of Ramanathan and Rajendran (doi:10.3390/engproc2023059123), and a template for your own.
# Leave out any component that you do not have. docs/studies/hybrid_microgrid.md lists every key.
# Prices are in dollars here; any one currency will do.
version: 1
name: PV, wind, battery and diesel (Table 1)

weather:
  file: ../weather/perpignan_2012.csv  # assumed: the paper's Spanish weather is not published; this is by the border
load:
  file: ../load/household_h0.csv  # assumed: the paper's load is not published; a standard household profile
load_scale: 5.5  # assumed: 5,500 kWh a year, about what sun and wind give. Remove this with your own load

pv:
  rated_kw: 2.5  # 250 W, 2 in series, 5 in parallel
  power_loss_pct_per_k: 0.43  # assumed: Table 1's 0.043 is a tenth of what silicon has
  noct_c: 45
  tilt_deg: 35  # assumed: near the best for a year at this latitude

wind:
  rated_kw: 0.6
  cut_in_m_s: 2.0
  rated_m_s: 12.5
  cut_out_m_s: 45
  hub_height_m: 15  # assumed: a small turbine's mast

battery:
  capacity_kwh: 14.28  # two of 595 Ah at 12 V
  round_trip_efficiency: 0.8  # assumed to be for the round trip, and split evenly
  self_discharge_per_day: 0.02
  soc_min: 0.3
  soc_max: 1.0
  cycles: 1800
  cycle_depth: 0.7
  calendar_life_years: 15  # assumed: caps the life of a battery that is seldom used
  cost_per_kwh: 295.525  # assumed: the printed 2,110.05 is for each battery of 7.14 kWh
  available_share: 0.3  # assumed: c of the kinetic model, typical of lead-acid cells
  rate_per_h: 1.0  # assumed: k, likewise

diesel:
  rated_kw: 4
  minimum_load: 0.3  # assumed: makers' usual lower limit
  idle_l_per_kwh: 0.08145  # assumed: a common fuel curve; litres an hour for each kW of rating
  slope_l_per_kwh: 0.246  # assumed: the same curve
  fuel_price_per_l: 1.3  # assumed: about a European pump price

deferrable:  # assumed: a water pump; the paper names a deferrable load but gives no size
  energy_kwh_per_day: 2
  max_kw: 1
  from_hour: 8
  until_hour: 20

grid:  # assumed: a household connection, with three price bands as in Spain
  also_isolated: true  # the paper runs the plant both ways. Remove this if yours is always connected
  import_kw: 4
  export_kw: 4
  import_price_per_kwh: [0.12, 0.12, 0.12, 0.12, 0.12, 0.12, 0.12, 0.12, 0.20, 0.20, 0.40, 0.40,
                         0.40, 0.40, 0.20, 0.20, 0.20, 0.20, 0.40, 0.40, 0.40, 0.40, 0.20, 0.20]
  export_price_per_kwh: 0.06

unserved_cost_per_kwh: 10  # assumed: far above any cost of supply

search:  # assumed: the paper prints no budget. Every swarm gets the same for each day's plan
  population: 30
  iterations: 150

# The paper's second system, simulated over seconds. It prints the module and the filter's cut-off only.
dc_link:
  module:  # Table 2
    power_w: 75
    mpp_v: 17.1
    open_circuit_v: 21.5
    short_circuit_a: 4.8  # assumed: the printed 4.39 is also the current at maximum power, which cannot be
  split_rad_s: 6.283
  # All assumed from here on: usual values for a house of this size on a 230 V supply.
  modules_in_series: 12
  strings: 3
  bus_v: 400
  bus_capacitance_mf: 4.7
  battery_v: 192
  battery_kwh: 14.28
  battery_max_kw: 3
  supercapacitor_v: 240
  supercapacitor_f: 2
  converter_inductance_mh: 5
  ac_v: 230
  ac_hz: 50
  filter_inductance_mh: 8
  filter_capacitance_uf: 20
  sampling_khz: 50
  dc_load_kw: 0.6
  ac_load_kw: 0.6
  ac_load_third_harmonic: 0.2
  load_step_kw: 0.5
