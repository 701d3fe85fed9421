# A house on the grid that may buy PV and a lithium battery: a template for your own. docs/your_own_data.md walks
# through it. The prices are round examples and not quotes, so put in your own. Any one currency will do.
version: 1
name: A house in Perpignan

weather: {file: ../weather/perpignan_2012.csv}
load: {file: ../load/household_h0.csv, tz: "+01:00"}  # a standard profile of 1,000 kWh a year
load_scale: 6  # remove this with your own meter file

grid:
  import_kw: 9
  export_kw: 6
  critical_share: 0.5  # of the load, to be carried through an outage
  tariff:
    tz: Europe/Paris  # the periods follow this clock, with its summer time
    price_per_kwh: 0.24
    periods:
      - {name: evening, hours: "17:00-23:00", price_per_kwh: 0.42}
    export_price_per_kwh: 0.04
    fixed_per_month: 12

pv:
  tilt_deg: 30
  cost_per_kw: 1400
  upkeep_per_kw_year: 20
  life_years: 25
  ageing_per_year: 0.005

battery:
  chemistry: lithium
  c_rate: 0.5
  cycles: 6000
  cost_per_kwh: 450
  upkeep_per_kwh_year: 0

economics:
  years: 20
  discount_rate: 0.03  # real: above inflation

sizing:  # to cost a plant that you have chosen, give pv.rated_kw and battery.capacity_kwh, and remove this block
  pv_kw: {min: 0, max: 9, step: 0.5}
  battery_kwh: [0, 2.5, 5, 7.5, 10, 15]
