# The numbers are those of the CEC 2011 real-world problem code (Das and Suganthan).
# The loss matrix is per unit here, so it is 100 times the one that papers print in 1/MW.
# docs/dispatch.md explains the keys.
name: dynamic5
about: 5 units with valve points, ramps and losses, over 24 hours
source: Panigrahi, Chattopadhyay, Chakrabarti and Basu (2006), Electric Power Components and Systems 34(5)
demand_mw: [410, 435, 475, 530, 558, 608, 626, 654, 690, 704, 720, 740, 704, 690, 654, 580, 558, 608, 654, 704, 680, 605, 527, 463]
units:
  - {a: 25, b: 2, c: 0.008, e: 100, f: 0.042, min_mw: 10, max_mw: 75, ramp_up_mw: 30, ramp_down_mw: 30}
  - {a: 60, b: 1.8, c: 0.003, e: 140, f: 0.04, min_mw: 20, max_mw: 125, ramp_up_mw: 30, ramp_down_mw: 30}
  - {a: 100, b: 2.1, c: 0.0012, e: 160, f: 0.038, min_mw: 30, max_mw: 175, ramp_up_mw: 40, ramp_down_mw: 40}
  - {a: 120, b: 2, c: 0.001, e: 180, f: 0.037, min_mw: 40, max_mw: 250, ramp_up_mw: 50, ramp_down_mw: 50}
  - {a: 40, b: 1.8, c: 0.0015, e: 200, f: 0.035, min_mw: 50, max_mw: 300, ramp_up_mw: 50, ramp_down_mw: 50}
losses:
  base_mva: 100
  b:
    - [0.0049, 0.0014, 0.0015, 0.0015, 0.002]
    - [0.0014, 0.0045, 0.0016, 0.002, 0.0018]
    - [0.0015, 0.0016, 0.0039, 0.001, 0.0012]
    - [0.0015, 0.002, 0.001, 0.004, 0.0014]
    - [0.002, 0.0018, 0.0012, 0.0014, 0.0035]
  b0: [0, 0, 0, 0, 0]
  b00: 0
conventions:
  no_losses:
    about: the transmission loss is left out
    losses: null
