# The numbers are those of the CEC 2011 real-world problem code (Das and Suganthan),
# and of Pedroso, Kubo and Viana (arXiv:1404.4944). Papers also solve it at 2520 MW.
# docs/dispatch.md explains the keys.
name: valve13
about: 13 units with valve points
source: Sinha, Chakrabarti and Chattopadhyay (2003), IEEE Trans. Evolutionary Computation 7(1)
demand_mw: 1800
units:
  - {a: 550, b: 8.1, c: 0.00028, e: 300, f: 0.035, min_mw: 0, max_mw: 680}
  - {a: 309, b: 8.1, c: 0.00056, e: 200, f: 0.042, min_mw: 0, max_mw: 360}
  - {a: 307, b: 8.1, c: 0.00056, e: 200, f: 0.042, min_mw: 0, max_mw: 360}
  - {a: 240, b: 7.74, c: 0.00324, e: 150, f: 0.063, min_mw: 60, max_mw: 180}
  - {a: 240, b: 7.74, c: 0.00324, e: 150, f: 0.063, min_mw: 60, max_mw: 180}
  - {a: 240, b: 7.74, c: 0.00324, e: 150, f: 0.063, min_mw: 60, max_mw: 180}
  - {a: 240, b: 7.74, c: 0.00324, e: 150, f: 0.063, min_mw: 60, max_mw: 180}
  - {a: 240, b: 7.74, c: 0.00324, e: 150, f: 0.063, min_mw: 60, max_mw: 180}
  - {a: 240, b: 7.74, c: 0.00324, e: 150, f: 0.063, min_mw: 60, max_mw: 180}
  - {a: 126, b: 8.6, c: 0.00284, e: 100, f: 0.084, min_mw: 40, max_mw: 120}
  - {a: 126, b: 8.6, c: 0.00284, e: 100, f: 0.084, min_mw: 40, max_mw: 120}
  - {a: 126, b: 8.6, c: 0.00284, e: 100, f: 0.084, min_mw: 55, max_mw: 120}
  - {a: 126, b: 8.6, c: 0.00284, e: 100, f: 0.084, min_mw: 55, max_mw: 120}
conventions:
  unit3_e150:
    about: unit 3 has e = 150 $/h, not 200
    units: {3: {e: 150}}
