# Printed in doi:10.3390/engproc2023059123. For comparison only. The paper prints inputs, and no numeric result.
table_1:  # parameter: [value, unit]
  PV module power: [250, W]
  PV modules in series: [2, ""]
  PV strings: [5, ""]
  NOCT: [45, °C]
  Power temperature coefficient γ: [0.043, "%/K"]
  Wind turbine power: [600, W]
  Cut-in speed: [2.0, m/s]
  Rated speed: [12.5, m/s]
  Cut-out speed: [45, m/s]
  Battery capacity: [595, Ah]
  Battery voltage: [12, V]
  Batteries: [2, ""]
  Cycles at 70 % depth: [1800, ""]
  Battery efficiency: [80, "%"]
  Lowest charge: [30, "%"]
  Highest charge: [100, "%"]
  Cost of a battery: [2110.05, $]
  Diesel power: [4, kW]
table_1_module: AC_250P_156_60S  # its name as it appears in the CEC module list that pvlib ships
table_2:
  power_w: 75
  mpp_v: 17.1
  mpp_a: 4.39
  short_circuit_a: 4.39
  open_circuit_v: 21.5
