# Xue and Xiao (2024), doi:10.4108/ew.5807, section 4. Copy this file to describe your own fleet.
# The keys are explained in docs/studies/inverter_dispatch.md.
version: 1
name: Three inverters over five hours

step_h: 0.5
order_kw: [46.7, 77.3, 114.6, 203.1, 245.5, 236.4, 221.0, 193.7, 161.2, 69.1]

# Efficiency at 0.1, 0.2, ... 1.0 of the rating (Table 1). Add `load_pu` to give it at other loads.
# `idle_kw` is the draw while on at zero output. With no value it is extrapolated from the first efficiency, as the
# paper's interpolation implies. A real inverter idles on far less, so give yours, or name it with `cec`.
inverters:
  - name: Inverter 1
    rating_kw: 50
    energy_kwh: 200
    # calibrated: the decimals were lost in our copy of Table 1, and are fitted to the energy left in Tables 2-6
    efficiency: [0.754, 0.863, 0.911, 0.923, 0.929, 0.936, 0.937, 0.952, 0.943, 0.934]
    idle_kw: null # assumed: not printed; extrapolated, it is 6.6 kW
  - name: Inverter 2
    rating_kw: 100
    energy_kwh: 350
    efficiency: [0.780, 0.874, 0.925, 0.937, 0.941, 0.950, 0.958, 0.961, 0.963, 0.953]
    idle_kw: null # assumed: likewise, 12.8 kW
  - name: Inverter 3
    rating_kw: 120
    energy_kwh: 400
    # assumed: the 96 of the last entry, which is illegible in our copy
    efficiency: [0.792, 0.885, 0.940, 0.951, 0.961, 0.969, 0.976, 0.981, 0.978, 0.969]
    idle_kw: null # assumed: likewise, 15.2 kW

# Limits on the energy left in each battery after the last step.
scenarios:
  - name: No limits
  - name: At least 30 kWh left in each
    min_left_kwh: {Inverter 1: 30, Inverter 2: 30, Inverter 3: 30}
  - name: At most 15 kWh left in battery 1
    max_left_kwh: {Inverter 1: 15}

search:
  population: 100
  iterations: 1000 # assumed: not printed
  velocity_limit: 0.2 # assumed: not printed; a fraction of each rating, the best of 0.05, 0.1, 0.2 and 0.5
  xtol_kw: 0.01 # assumed: the paper's stopping distance is not printed
  exact_time_limit_s: 60
