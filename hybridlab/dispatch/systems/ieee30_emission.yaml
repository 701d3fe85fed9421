# The numbers are from two independent public programs, converted from per unit on 100 MVA to MW and t/h.
# docs/dispatch.md explains the keys.
name: ieee30_emission
about: 6 units of the IEEE 30-bus system, with cost and emission
source: Abido (2006), IEEE Trans. Evolutionary Computation 10(3), doi:10.1109/TEVC.2005.857073
demand_mw: 283.4
units:
  - {a: 10, b: 2, c: 0.01, min_mw: 5, max_mw: 50, emission: {alpha: 0.04091, beta: -0.0005554, gamma: 0.00000649, zeta: 0.0002, lambda: 0.02857}}
  - {a: 10, b: 1.5, c: 0.012, min_mw: 5, max_mw: 60, emission: {alpha: 0.02543, beta: -0.0006047, gamma: 0.000005638, zeta: 0.0005, lambda: 0.03333}}
  - {a: 20, b: 1.8, c: 0.004, min_mw: 5, max_mw: 100, emission: {alpha: 0.04258, beta: -0.0005094, gamma: 0.000004586, zeta: 0.000001, lambda: 0.08}}
  - {a: 10, b: 1, c: 0.006, min_mw: 5, max_mw: 120, emission: {alpha: 0.05326, beta: -0.000355, gamma: 0.00000338, zeta: 0.002, lambda: 0.02}}
  - {a: 20, b: 1.8, c: 0.004, min_mw: 5, max_mw: 100, emission: {alpha: 0.04258, beta: -0.0005094, gamma: 0.000004586, zeta: 0.000001, lambda: 0.08}}
  - {a: 10, b: 1.5, c: 0.01, min_mw: 5, max_mw: 60, emission: {alpha: 0.06131, beta: -0.0005555, gamma: 0.000005151, zeta: 0.00001, lambda: 0.06667}}
conventions:
  unit4_alpha:
    about: unit 4 has alpha = 0.05426 t/h, not 0.05326
    units: {4: {emission: {alpha: 0.05426}}}
  max_150:
    about: every unit reaches 150 MW
    units: {all: {max_mw: 150}}
