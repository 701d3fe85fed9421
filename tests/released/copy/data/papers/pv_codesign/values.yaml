# Numbers printed in the paper's text.
cell_power_w: 0.556 # Table 1
gain_pct: [0.18, 1.64] # Section IV, of co-design over separate design
drop_720x4_pct: 68.3 # under Table 4
best_fitness: 14278.8 # Section IV, the MATLAB output
appendix_term: 1.63 # what the appendix's objective adds up for each of 8,760 hours
