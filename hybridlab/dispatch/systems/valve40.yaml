# The numbers are those of the CEC 2011 real-world problem code (Das and Suganthan),
# and of Pedroso, Kubo and Viana (arXiv:1404.4944).
# docs/dispatch.md explains the keys.
name: valve40
about: 40 units with valve points
source: Sinha, Chakrabarti and Chattopadhyay (2003), IEEE Trans. Evolutionary Computation 7(1)
demand_mw: 10500
units:
  - {a: 94.705, b: 6.73, c: 0.0069, e: 100, f: 0.084, min_mw: 36, max_mw: 114}
  - {a: 94.705, b: 6.73, c: 0.0069, e: 100, f: 0.084, min_mw: 36, max_mw: 114}
  - {a: 309.54, b: 7.07, c: 0.02028, e: 100, f: 0.084, min_mw: 60, max_mw: 120}
  - {a: 369.03, b: 8.18, c: 0.00942, e: 150, f: 0.063, min_mw: 80, max_mw: 190}
  - {a: 148.89, b: 5.35, c: 0.0114, e: 120, f: 0.077, min_mw: 47, max_mw: 97}
  - {a: 222.33, b: 8.05, c: 0.01142, e: 100, f: 0.084, min_mw: 68, max_mw: 140}
  - {a: 287.71, b: 8.03, c: 0.00357, e: 200, f: 0.042, min_mw: 110, max_mw: 300}
  - {a: 391.98, b: 6.99, c: 0.00492, e: 200, f: 0.042, min_mw: 135, max_mw: 300}
  - {a: 455.76, b: 6.6, c: 0.00573, e: 200, f: 0.042, min_mw: 135, max_mw: 300}
  - {a: 722.82, b: 12.9, c: 0.00605, e: 200, f: 0.042, min_mw: 130, max_mw: 300}
  - {a: 635.2, b: 12.9, c: 0.00515, e: 200, f: 0.042, min_mw: 94, max_mw: 375}
  - {a: 654.69, b: 12.8, c: 0.00569, e: 200, f: 0.042, min_mw: 94, max_mw: 375}
  - {a: 913.4, b: 12.5, c: 0.00421, e: 300, f: 0.035, min_mw: 125, max_mw: 500}
  - {a: 1760.4, b: 8.84, c: 0.00752, e: 300, f: 0.035, min_mw: 125, max_mw: 500}
  - {a: 1728.3, b: 9.15, c: 0.00708, e: 300, f: 0.035, min_mw: 125, max_mw: 500}
  - {a: 1728.3, b: 9.15, c: 0.00708, e: 300, f: 0.035, min_mw: 125, max_mw: 500}
  - {a: 647.85, b: 7.97, c: 0.00313, e: 300, f: 0.035, min_mw: 220, max_mw: 500}
  - {a: 649.69, b: 7.95, c: 0.00313, e: 300, f: 0.035, min_mw: 220, max_mw: 500}
  - {a: 647.83, b: 7.97, c: 0.00313, e: 300, f: 0.035, min_mw: 242, max_mw: 550}
  - {a: 647.81, b: 7.97, c: 0.00313, e: 300, f: 0.035, min_mw: 242, max_mw: 550}
  - {a: 785.96, b: 6.63, c: 0.00298, e: 300, f: 0.035, min_mw: 254, max_mw: 550}
  - {a: 785.96, b: 6.63, c: 0.00298, e: 300, f: 0.035, min_mw: 254, max_mw: 550}
  - {a: 794.53, b: 6.66, c: 0.00284, e: 300, f: 0.035, min_mw: 254, max_mw: 550}
  - {a: 794.53, b: 6.66, c: 0.00284, e: 300, f: 0.035, min_mw: 254, max_mw: 550}
  - {a: 801.32, b: 7.1, c: 0.00277, e: 300, f: 0.035, min_mw: 254, max_mw: 550}
  - {a: 801.32, b: 7.1, c: 0.00277, e: 300, f: 0.035, min_mw: 254, max_mw: 550}
  - {a: 1055.1, b: 3.33, c: 0.52124, e: 120, f: 0.077, min_mw: 10, max_mw: 150}
  - {a: 1055.1, b: 3.33, c: 0.52124, e: 120, f: 0.077, min_mw: 10, max_mw: 150}
  - {a: 1055.1, b: 3.33, c: 0.52124, e: 120, f: 0.077, min_mw: 10, max_mw: 150}
  - {a: 148.89, b: 5.35, c: 0.0114, e: 120, f: 0.077, min_mw: 47, max_mw: 97}
  - {a: 222.92, b: 6.43, c: 0.0016, e: 150, f: 0.063, min_mw: 60, max_mw: 190}
  - {a: 222.92, b: 6.43, c: 0.0016, e: 150, f: 0.063, min_mw: 60, max_mw: 190}
  - {a: 222.92, b: 6.43, c: 0.0016, e: 150, f: 0.063, min_mw: 60, max_mw: 190}
  - {a: 107.87, b: 8.95, c: 0.0001, e: 200, f: 0.042, min_mw: 90, max_mw: 200}
  - {a: 116.58, b: 8.62, c: 0.0001, e: 200, f: 0.042, min_mw: 90, max_mw: 200}
  - {a: 116.58, b: 8.62, c: 0.0001, e: 200, f: 0.042, min_mw: 90, max_mw: 200}
  - {a: 307.45, b: 5.88, c: 0.0161, e: 80, f: 0.098, min_mw: 25, max_mw: 110}
  - {a: 307.45, b: 5.88, c: 0.0161, e: 80, f: 0.098, min_mw: 25, max_mw: 110}
  - {a: 307.45, b: 5.88, c: 0.0161, e: 80, f: 0.098, min_mw: 25, max_mw: 110}
  - {a: 647.83, b: 7.97, c: 0.00313, e: 300, f: 0.035, min_mw: 242, max_mw: 550}
conventions:
  max_500:
    about: units 19 and 20 reach 500 MW, not 550
    units: {19: {max_mw: 500}, 20: {max_mw: 500}}
