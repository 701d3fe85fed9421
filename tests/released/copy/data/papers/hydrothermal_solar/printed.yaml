# Values printed in doi:10.1109/ACCESS.2020.3046910. Tables 6 and 7 are inputs of the dispatch, and so
# stand in the case file.
peak_w: [85.02, 77.64, 9.948] # Table 1
peak_step_w: [0.01, 0.01, 0.001] # the last printed digit
modules: [1176194, 643998, 100523] # Table 2
initial_acre_ft: [124000, 16000] # Table 8
case_2_limits_acre_ft: {max: 12000, min: 18000} # Table 8
solar_costs_usd: # Tables 11-14, by case and plant
  1: [80200, 47550, 760]
  2: [10118, 5825, 9.0]
cost_step_usd: {1: 10, 2: 1} # the last digit that a single run's cost is printed to
schedules:
  - {table: 11, case: 1, method: firefly, thermal_usd: 592570, total_usd: 721080,
     volumes: [78110, 74475, 80098, 79471, 80313, 60000]}
  - {table: 12, case: 1, method: modified_firefly, thermal_usd: 584800, total_usd: 713310,
     volumes: [98286, 81213, 91759, 71977, 68002, 60000]}
  - {table: 13, case: 2, method: firefly, thermal_usd: 74913, total_usd: 90865,
     volumes: [13300, 15567, 14908, 14848, 14928, 12000]}
  - {table: 14, case: 2, method: modified_firefly, thermal_usd: 74966, total_usd: 90918,
     volumes: [12160, 13122, 16127, 15297, 15365, 12000]}
tests: # Tables 15 and 16, by case, for 5, 15, 35 and 50 fireflies
  1:
    t_p: [0.024, 0.012, 0.028, 0.031]
    levene_p: [0.015, 0.009, 0.02, 0.08]
    seconds: {firefly: [0.957, 0.985, 1.05, 1.20], modified_firefly: [0.948, 0.977, 1.12, 1.18]}
  2:
    t_p: [0.009, 0.007, 0.004, 0.012]
    levene_p: [0.008, 0.015, 0.006, 0.04]
    seconds: {firefly: [0.65, 0.72, 1.03, 1.25], modified_firefly: [0.62, 0.71, 1.05, 1.27]}
