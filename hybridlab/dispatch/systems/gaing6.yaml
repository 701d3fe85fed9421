# The numbers are from a public program. They give the 12.9584 MW of loss that is quoted for the paper's schedule.
# docs/dispatch.md explains the keys.
name: gaing6
about: 6 units with losses, ramps and prohibited zones
source: Gaing (2003), IEEE Trans. Power Systems 18(3), doi:10.1109/TPWRS.2003.814889
demand_mw: 1263
units:
  - {a: 240, b: 7, c: 0.007, min_mw: 100, max_mw: 500, ramp_up_mw: 80, ramp_down_mw: 120, initial_mw: 440, zones_mw: [[210, 240], [350, 380]]}
  - {a: 200, b: 10, c: 0.0095, min_mw: 50, max_mw: 200, ramp_up_mw: 50, ramp_down_mw: 90, initial_mw: 170, zones_mw: [[90, 110], [140, 160]]}
  - {a: 220, b: 8.5, c: 0.009, min_mw: 80, max_mw: 300, ramp_up_mw: 65, ramp_down_mw: 100, initial_mw: 200, zones_mw: [[150, 170], [210, 240]]}
  - {a: 200, b: 11, c: 0.009, min_mw: 50, max_mw: 150, ramp_up_mw: 50, ramp_down_mw: 90, initial_mw: 150, zones_mw: [[80, 90], [110, 120]]}
  - {a: 220, b: 10.5, c: 0.008, min_mw: 50, max_mw: 200, ramp_up_mw: 50, ramp_down_mw: 90, initial_mw: 190, zones_mw: [[90, 110], [140, 150]]}
  - {a: 190, b: 12, c: 0.0075, min_mw: 50, max_mw: 120, ramp_up_mw: 50, ramp_down_mw: 90, initial_mw: 110, zones_mw: [[75, 85], [100, 105]]}
losses:
  base_mva: 100
  b:
    - [0.0017, 0.0012, 0.0007, -0.0001, -0.0005, -0.0002]
    - [0.0012, 0.0014, 0.0009, 0.0001, -0.0006, -0.0001]
    - [0.0007, 0.0009, 0.0031, 0, -0.001, -0.0006]
    - [-0.0001, 0.0001, 0, 0.0024, -0.0006, -0.0008]
    - [-0.0005, -0.0006, -0.001, -0.0006, 0.0129, -0.0002]
    - [-0.0002, -0.0001, -0.0006, -0.0008, -0.0002, 0.015]
  b0: [-0.0003908, -0.0001297, 0.0007047, 0.0000591, 0.0002161, -0.0006635]
  b00: 0.0056
conventions:
  small_constant_loss:
    about: the constant loss is 0.056 MW, not 0.56
    losses: {b00: 0.00056}
  large_constant_loss:
    about: the constant loss is 0.056 per unit, which is 5.6 MW, not 0.56
    losses: {b00: 0.056}
  cec2011:
    about: as in the CEC 2011 code, b0 is 100 and b00 10,000 times smaller, three entries of b differ, and unit 6 starts at 150 MW
    units: {6: {initial_mw: 150}}
    losses:
      b:
        - [0.0017, 0.0012, 0.0007, -0.0001, -0.0005, -0.0002]
        - [0.0012, 0.0014, 0.0009, 0.0001, -0.0006, -0.0001]
        - [0.0007, 0.0009, 0.0031, 0, -0.001, -0.0006]
        - [-0.0001, 0.0001, 0, 0.00024, -0.0006, -0.0008]
        - [-0.0005, -0.0006, -0.0001, -0.0006, 0.0129, -0.0002]
        - [0.0002, -0.0001, -0.0006, -0.0008, -0.0002, 0.015]
      b0: [-3.908e-6, -1.297e-6, 7.047e-6, 0.591e-6, 2.161e-6, -6.635e-6]
      b00: 5.6e-7
