topic: Hydro-thermal-solar dispatch by a modified firefly algorithm
citation: Liaquat et al. (2021)
doi: 10.1109/ACCESS.2020.3046910
about: >-
  A thermal unit, a hydro unit and photovoltaic (PV) plants must meet a demand at the least fuel cost. The paper
  modifies the firefly algorithm, a swarm search, by squeezing the region that it searches. A forecast's skill
  is the share of a simpler forecast's error that it removes.
picture: printed_costs.png
items:
  - {item: Table 1, status: regenerated, files: [table01_modules.csv]}
  - {item: Table 2, status: regenerated, files: [table02_pv_plants.csv]}
  - {item: Table 3, status: regenerated, files: [table03_pv_power_day1.csv]}
  - {item: Table 4, status: regenerated, files: [table04_pv_power_day2.csv]}
  - {item: Table 5, status: regenerated, files: [table05_pv_power_day3.csv]}
  - {item: Table 6, status: regenerated, files: [table06_solar_energy_case1.csv]}
  - {item: Table 7, status: regenerated, files: [table07_solar_energy_case2.csv]}
  - {item: Table 8, status: regenerated, files: [table08_parameters.csv], note: With the initial volumes before the first inflow.}
  - {item: Table 9, status: regenerated, files: [table09_demand_case1.csv]}
  - {item: Table 10, status: regenerated, files: [table10_demand_case2.csv]}
  - {item: Table 11, status: regenerated, files: [table11_firefly_case1.csv, printed_schedules.csv], note: "Our median run, and the printed volumes worked through."}
  - {item: Table 12, status: regenerated, files: [table12_modified_firefly_case1.csv], note: With the squeeze as printed.}
  - {item: Table 13, status: regenerated, files: [table13_firefly_case2.csv]}
  - {item: Table 14, status: regenerated, files: [table14_modified_firefly_case2.csv], note: Likewise.}
  - {item: Table 15, status: regenerated, files: [table15_fireflies_case1.csv, timing.csv], note: The times of Tables 15–17 are in timing.csv.}
  - {item: Table 16, status: regenerated, files: [table16_fireflies_case2.csv]}
  - {item: Table 17, status: regenerated, files: [table17_rivals.csv]}
  - {item: Fig. 1, status: redrawn, files: [fig01_firefly_moves.png], note: From Eqs. 11–17.}
  - {item: Fig. 2, status: redrawn, note: In Mermaid.}
  - {item: Fig. 3, status: regenerated, files: [fig03_current_at_stc.png]}
  - {item: Fig. 4, status: regenerated, files: [fig04_power_at_stc.png]}
  - {item: Fig. 5, status: regenerated, files: [fig05_current_by_irradiance.png], note: The levels in Figs. 5–8 are ours.}
  - {item: Fig. 6, status: regenerated, files: [fig06_power_by_irradiance.png]}
  - {item: Fig. 7, status: regenerated, files: [fig07_current_by_temperature.png]}
  - {item: Fig. 8, status: regenerated, files: [fig08_power_by_temperature.png]}
  - {item: Fig. 9, status: regenerated, files: [fig09_weather_record.png], note: "On the case's weather file, not the paper's record."}
  - {item: Fig. 10, status: regenerated, files: [fig10_forecast.png], note: Likewise.}
  - {item: Fig. 11, status: regenerated, files: [fig11_convergence_case1.png]}
  - {item: Fig. 12, status: regenerated, files: [fig12_power_shares_case1.png]}
  - {item: Fig. 13, status: regenerated, files: [fig13_convergence_firefly_case2.png]}
  - {item: Fig. 14, status: regenerated, files: [fig14_convergence_modified_firefly_case2.png]}
  - {item: Fig. 15, status: regenerated, files: [fig15_power_shares_case2.png]}
  - {item: Box–Jenkins steps, status: added, files: [arima_orders.csv, correlograms.png, forecast.csv]}
  - {item: Backtest, status: added, files: [backtest.csv, backtest_by_month.png]}
  - {item: Exact optimum, status: added, files: [optima.csv, optimum_case1.csv, optimum_case2.csv, optimum_case1.png, optimum_case2.png]}
  - {item: Cost of forecast error, status: added, files: [forecast_cost.csv, forecast_cost_day_ahead.csv]}
  - {item: Tuned constants, status: added, files: [swarm_settings.csv]}
  - {item: Convergence of the rivals, status: added, files: [convergence_rivals.png]}
  - {item: Sensitivity to the search box and the constants, status: added, files: [sensitivity.csv, sensitivity.png]}
  - {item: Ablation, status: added, files: [ablation.csv, ablation_tests.csv, ablation_case1.png, ablation_case2.png]}
  - {item: Printed costs against the optimum, status: added, files: [printed_costs.csv, printed_costs.png, other_readings.csv]}
