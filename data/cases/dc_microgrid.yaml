# The microgrid of Naik et al. (2021), doi:10.1016/j.jclepro.2021.128102. Copy this file for your own plant.
# docs/studies/dc_microgrid.md lists every key. A value with no remark is printed in the paper.
version: 1
name: Naik et al. (2021)

# The paper's battery converter is drawn for a 30 Ω load (4.8 kW): its Bode plots imply 5 mH and 440 µF.
# At 30 kW that loop is unstable, so we take 23 such converters in parallel, one for each 4.8 kW of the
# 110 kW peak. For another plant, leave out capacitance_mf and both inductance_mh: they are then scaled to it.
bus:
  voltage_v: 380
  capacitance_mf: 10.12 # assumed: 23 × 440 µF
  # constant_power_share: 0.6 # of the load, for electronic loads; the paper's are resistors

battery:
  power_kw: 30 # the limit, charging and discharging
  voltage_v: 195 # at open circuit
  capacity_ah: 54
  max_current_a: 164 # at power_kw, which sets the internal resistance; optional
  initial_soc: 0.6 # assumed: far from both limits, which no event reaches
  inductance_mh: 0.2174 # assumed: 5 mH / 23
  # With no gains here, the printed ones (0.21, 93, 0.04, 135) are scaled to keep the printed crossovers.

pv:
  module_mpp_v: 31.1
  module_mpp_a: 8.67
  modules_in_series: 8
  strings: 17
  cells_per_module: 60 # assumed: usual for a 270 W, 31 V module
  ideality: 1.3 # assumed: usual for crystalline silicon
  inductance_mh: 0.352
  # curtail_above_v: 388 # the bus voltage above which the array is held back; the paper's never is

hydro:
  power_kw: 100
  initial_kw: 10 # 45 kW of supply at 50 s, less the battery's 30 kW and 5 kW of PV
  governor_kp: 0.695
  governor_ki_per_s: 0.109
  droop: 0.05 # assumed: the 5 % of section 2.3.1; the output still settles on its set point
  # K_SH·K_GM is not printed. Were Fig. 5 the open loop, it would be 2.43 with no droop: the defaults.
  servo_gain: 1.82 # calibrated: on the printed gain margin of 8.78 dB, with Fig. 5 read as Eq. 13
  pilot_servo_s: 0.05
  gate_servo_s: 1.2
  water_s: 1
  rotor_s: 6.5
  max_gate_pu: 2 # assumed: the paper's equations have no limit; a real gate may stop near 1 (rated flow)

strategy:
  trigger_kw: 6 # PV power below which it starts; if left out, 15 % of the array's rating
  update_s: 10
  act_at: 0.8 # of the battery's power
  charge_aim: 0.5
  stages: 4
  stage_s: 0.5

step_us: 100 # assumed: the notebook halves it, and also runs at the 10 µs of the paper's real-time tests
control_period_s: 0.5 # the sensor's delay

# Each step is [time in s, value]. Loads are resistors, given by their power at the bus's rated voltage.
# In place of the steps, name a measured file: load_kw: {file: logger.csv, column: load_kw}
# Controllers take over at start_s, and are scored from there to end_s.
events:
  - name: Case 1
    load_kw: [[0, 10], [23, 20], [30, 27], [40, 37], [50, 52], [54, 67], [58, 77], [63, 97], [68, 110]]
    irradiance_w_m2: &cloud
      - [0, 600] # assumed: at full sun the battery could not absorb the surplus over the first load
      - [50, 155] # calibrated: on the printed 5 kW
    start_s: 50
    end_s: 80
  - name: Case 2
    load_kw:
      [[0, 10], [23, 20], [30, 27], [40, 37], [50, 52], [54, 62], [59, 77], [63, 87], [68, 67], [74, 52], [80, 70]]
    irradiance_w_m2: *cloud
    start_s: 50
    end_s: 90
  - name: Case 3
    load_kw: [[0, 10], [25, 17], [35, 24], [45, 31], [51, 41], [55, 60], [59, 80], [66, 95], [71, 110]]
    irradiance_w_m2: *cloud
    start_s: 50
    end_s: 80 # assumed: when the baseline's voltage is said to recover
