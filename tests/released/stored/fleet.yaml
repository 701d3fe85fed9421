version: 1
step_h: 1
order_kw: [4, 12]
inverters:
  - {name: a, rating_kw: 10, energy_kwh: 50, load_pu: [0.2, 1], efficiency: [0.8, 0.95]}
  - {name: b, rating_kw: 10, energy_kwh: 50, load_pu: [0.2, 1], efficiency: [0.8, 0.9]}
search: {population: 10, iterations: 20}
