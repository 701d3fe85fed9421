# Settings of the workflow. docs/workflow.md explains them.
version: 1
seed: 1

# Seeded runs of each swarm; for the DC microgrid, random events.
runs:
  inverter_dispatch: 30
  hydrothermal_solar: 30
  pv_codesign: 10
  dc_microgrid: 200
  hybrid_microgrid: 3
  overview: 30

# Your own cases: one job for each case and seed, gathered in results/sweep.csv.
sweep:
#  - study: microgrid
#    cases: [sites/*.yaml]
#    seeds: [1, 2, 3]
