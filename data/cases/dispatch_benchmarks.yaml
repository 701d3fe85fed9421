# Every optimiser on every standard dispatch system. docs/dispatch.md explains the keys.
# The budgets are small, so that this runs in under a minute. Papers use 100,000 evaluations or more.
version: 1
name: The standard dispatch systems
evaluations: 10000
population: 50
systems:
  - system: valve3
  - system: valve13
  - {system: valve13, demand_mw: 2520}
  - system: valve40
  - system: gaing6
  - system: gaing15
  - system: ieee30_emission
  # A schedule of a day takes far longer to evaluate. gap_pct lets the exact solver stop early.
  - {system: cascade, evaluations: 2500}
  - {system: cascade_valve, evaluations: 2500, gap_pct: 1}
  - {system: dynamic5, evaluations: 2500, gap_pct: 2}
  - {system: dynamic10, evaluations: 2500, gap_pct: 0.5}
