topic: Hybrid microgrid scheduling and power management
citation: Ramanathan and Rajendran (2023)
doi: 10.3390/engproc2023059123
about: >-
  PV, wind, a battery and a diesel or the grid supply a small site. The paper plans each day by weighted PSO
  (WPSO). We set it against two rules: under load following the diesel makes only what is lacking, and under
  cycle charging it runs at its rating and charges the battery.
picture: fig07_cost.png
items:
  - { item: Table 1, status: regenerated, files: [table01_printed.csv, table01_plant.csv], note: Beside every value that we use. }
  - { item: Table 2, status: regenerated, files: [table02_module.csv], note: Beside the fitted single-diode module. }
  - { item: Fig. 1, status: redrawn, note: "Block diagram, from the paper's text." }
  - item: Fig. 2
    status: regenerated
    files: [fig02_load_steps_grid.png, fig02_load_steps_isolated.png, load_steps.csv]
    note: With assumed converters and loads.
  - { item: Fig. 3, status: regenerated, files: [fig03_grid_current.png, distortion.csv], note: With an assumed inverter. }
  - { item: Fig. 4, status: regenerated, files: [fig04_weather.png, forecast_skill.csv], note: The paper's weather is not published. }
  - { item: Fig. 5, status: regenerated, files: [fig05_isolated.png, schedule_isolated.csv], note: Read as the hourly dispatch. }
  - { item: Fig. 6, status: regenerated, files: [fig06_grid.png, schedule_grid.csv], note: Read as the hourly dispatch. }
  - item: Fig. 7
    status: regenerated
    files: [fig07_cost.png, methods.csv]
    note: The paper does not define its cost complexity, so we show the cost of running the plant.
  - { item: Kinetic battery, status: added, files: [kinetic_battery.png] }
  - { item: Gaps to the optimum, status: added, files: [gaps.csv, daily_expected_costs.csv, convergence.png] }
  - { item: Paired tests, status: added, files: [paired_tests.csv] }
  - { item: Sensitivity, status: added, files: [sensitivity.csv, link_sensitivity.csv] }
  - { item: Droop at the battery's limits, status: added, files: [droop.png] }
