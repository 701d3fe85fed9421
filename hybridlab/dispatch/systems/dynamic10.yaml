# The numbers are those of the CEC 2011 real-world problem code (Das and Suganthan).
# The ten-unit system with emissions, whose demand peaks at 2150 MW, is another one.
# docs/dispatch.md explains the keys.
name: dynamic10
about: 10 units with valve points and ramps, over 24 hours
source: Attaviriyanupap, Kita, Tanaka and Hasegawa (2002), IEEE Trans. Power Systems 17(2)
demand_mw: [1036, 1110, 1258, 1406, 1480, 1628, 1702, 1776, 1924, 2072, 2146, 2220, 2072, 1924, 1776, 1554, 1480, 1628, 1776, 2072, 1924, 1628, 1332, 1184]
units:
  - {a: 958.2, b: 21.6, c: 0.00043, e: 450, f: 0.041, min_mw: 150, max_mw: 470, ramp_up_mw: 80, ramp_down_mw: 80}
  - {a: 1313.6, b: 21.05, c: 0.00063, e: 600, f: 0.036, min_mw: 135, max_mw: 460, ramp_up_mw: 80, ramp_down_mw: 80}
  - {a: 604.97, b: 20.81, c: 0.00039, e: 320, f: 0.028, min_mw: 73, max_mw: 340, ramp_up_mw: 80, ramp_down_mw: 80}
  - {a: 471.6, b: 23.9, c: 0.0007, e: 260, f: 0.052, min_mw: 60, max_mw: 300, ramp_up_mw: 50, ramp_down_mw: 50}
  - {a: 480.29, b: 21.62, c: 0.00079, e: 280, f: 0.063, min_mw: 73, max_mw: 243, ramp_up_mw: 50, ramp_down_mw: 50}
  - {a: 601.75, b: 17.87, c: 0.00056, e: 310, f: 0.048, min_mw: 57, max_mw: 160, ramp_up_mw: 50, ramp_down_mw: 50}
  - {a: 502.7, b: 16.51, c: 0.00211, e: 300, f: 0.086, min_mw: 20, max_mw: 130, ramp_up_mw: 30, ramp_down_mw: 30}
  - {a: 639.4, b: 23.23, c: 0.0048, e: 340, f: 0.082, min_mw: 47, max_mw: 120, ramp_up_mw: 30, ramp_down_mw: 30}
  - {a: 455.6, b: 19.58, c: 0.10908, e: 270, f: 0.098, min_mw: 20, max_mw: 80, ramp_up_mw: 30, ramp_down_mw: 30}
  - {a: 692.4, b: 22.54, c: 0.00951, e: 380, f: 0.094, min_mw: 55, max_mw: 55, ramp_up_mw: 30, ramp_down_mw: 30}
conventions:
  unit1_a:
    about: unit 1 has a = 958.29 $/h, not 958.2
    units: {1: {a: 958.29}}
