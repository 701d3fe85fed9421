# Two independent public programs hold these same numbers.
# docs/dispatch.md explains the keys.
name: valve3
about: 3 units with valve points
source: Walters and Sheble (1993), IEEE Trans. Power Systems 8(3), doi:10.1109/59.260861
demand_mw: 850
units:
  - {a: 561, b: 7.92, c: 0.001562, e: 300, f: 0.0315, min_mw: 100, max_mw: 600}
  - {a: 310, b: 7.85, c: 0.00194, e: 200, f: 0.042, min_mw: 100, max_mw: 400}
  - {a: 78, b: 7.97, c: 0.00482, e: 150, f: 0.063, min_mw: 50, max_mw: 200}
