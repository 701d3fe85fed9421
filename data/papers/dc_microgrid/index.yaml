topic: DC microgrid energy management
citation: Naik et al. (2021)
doi: 10.1016/j.jclepro.2021.128102
about: >-
  PV, a slow hydro plant and a small battery share a DC bus. The paper's adaptive energy management strategy
  (AEMS) drives the hydro plant ahead of the load, while load following asks it for the present load. A sag is a
  fall in the bus voltage, and a swell is a rise.
picture: fig13_case_1.png
items:
  - {item: Table 1, status: regenerated, files: [table01_shortage.csv], note: The deficit is worked out from the printed powers.}
  - {item: Table 2, status: regenerated, files: [table02_pv.csv]}
  - {item: Table 3, status: regenerated, files: [table03_limits.csv]}
  - {item: Table 4, status: regenerated, files: [table04_scores.csv], note: One baseline stands for the three equal rows.}
  - {item: Table 5, status: regenerated, files: [table05_sizing.csv], note: Eqs. 49–50 on the printed plants.}
  - {item: Fig. 1, status: left out, note: Regional statistics from other sources; their values are not printed.}
  - {item: Fig. 2, status: redrawn, note: From the description in section 2.}
  - {item: Fig. 3, status: redrawn, note: From the description in section 2.2.}
  - {item: Fig. 4, status: redrawn, note: From Eqs. 7–13.}
  - {item: Fig. 5, status: regenerated, files: [fig05_governor_bode.png, governor_margins.csv]}
  - {item: Fig. 6, status: redrawn, note: With Fig. 4. The generator's electrical side is quasi-static here.}
  - {item: Fig. 7, status: redrawn, note: From the description in section 2.4.}
  - {item: Fig. 8, status: regenerated, files: [fig08_battery_bode.png, battery_margins.csv]}
  - {item: Fig. 9, status: redrawn, note: From the description in section 3.}
  - {item: Fig. 10, status: redrawn, note: With Fig. 9; from Eqs. 27–33.}
  - {item: Fig. 11, status: redrawn, note: As a state machine.}
  - {item: Fig. 12, status: regenerated, files: [fig12_estimate.png, estimates.csv], note: By Eqs. 27–33.}
  - {item: Fig. 13, status: regenerated, files: [fig13_case_1.png, baseline_steps.csv]}
  - {item: Fig. 14, status: regenerated, files: [fig14_case_2.png]}
  - {item: Fig. 15, status: regenerated, files: [fig15_case_3.png]}
  - {item: Fig. 16, status: left out, note: A photograph of the real-time hardware.}
  - {item: Fig. 17, status: regenerated, files: [fig17_case_1_10us.png], note: "Simulated at the hardware's step, not run on it."}
  - {item: Fig. 18, status: regenerated, files: [fig18_case_2_10us.png], note: As Fig. 17.}
  - {item: Fig. 19, status: regenerated, files: [fig19_case_3_10us.png], note: As Fig. 17.}
  - {item: Numerical checks, status: added, files: [numerical_checks.csv]}
  - {item: Random events, status: added, files: [random_events.csv, random_runs.csv, strategy_against_following.csv, excursions.png]}
  - {item: Smallest battery, status: added, files: [battery_by_event.csv, battery_needed.csv, battery_runs.csv, battery_sizes.png]}
  - {item: Stability limit, status: added, files: [stability_limits.csv]}
  - {item: Other equipment, status: added, files: [other_equipment.csv], note: Constant-power loads and PV curtailment.}
  - {item: Other assumptions, status: added, files: [sensitivity.csv]}
  - {item: A controller of your own, status: added, files: [own_controller.csv]}
