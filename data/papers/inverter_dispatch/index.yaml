topic: Inverter dispatch by PSO
citation: Xue and Xiao (2024)
doi: 10.4108/ew.5807
about: >-
  Three inverters, each with a battery, share an order for power. The paper uses particle swarm optimisation
  (PSO), a search that moves many trial solutions at once, to find the shares that lose least. An inverter's
  idle draw is what it consumes while on with no output.
picture: losses.png
items:
  - {item: Table 1, status: regenerated, files: [table01_efficiency.csv], note: "From the case file; row 1 is calibrated."}
  - {item: Table 2, status: regenerated, files: [table02_pso_scenario_1.csv], note: The best of our runs of the paper's PSO.}
  - {item: Table 3, status: regenerated, files: [table03_proportional.csv]}
  - {item: Table 4, status: regenerated, files: [table04_pso_scenario_2.csv], note: As Table 2.}
  - {item: Table 5, status: regenerated, files: [table05_pso_scenario_3.csv], note: As Table 2.}
  - {item: Table 6, status: regenerated, files: [table06_priority.csv]}
  - {item: Fig. 1, status: redrawn, note: From the description in section 2.1.}
  - {item: Fig. 2, status: regenerated, files: [fig02_efficiency.png], note: The fleet's own curves stand for the typical one.}
  - {item: Fig. 3, status: redrawn, note: From the description in section 3.2.}
  - {item: Conventional rules, status: added, files: [rules.csv]}
  - {item: Exact optima, status: added, files: [optima.csv, optimal_schedules.csv, schedules.png]}
  - {item: Schedule and staging table for an operator, status: added, files: [schedule.csv, staging.csv]}
  - {item: Gain from switching off against the idle draw, status: added, files: [idle_draw.csv, idle_draw.png]}
  - {item: Swarms against the optimum, status: added, files: [swarms.csv, runs.csv, convergence.png, losses.png]}
  - {item: Printed schedules under the model, status: added, files: [printed_schedules.csv]}
