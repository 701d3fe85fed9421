topic: PV array and inverter co-design
about: >-
  Co-design chooses a PV array and its inverter together, for the most energy in a year. A string is a chain of
  cells, and 960 × 3 means three strings of 960 cells. Ripple is the part of the current that the inverter's
  switching leaves.
picture: fig04_annual_energy.png
citation: Thangavinothini and Manimala
items:
  - { item: Table 1, status: regenerated, files: [table01_cell.csv], note: Beside the fitted single-diode cell. }
  - item: Table 2
    status: regenerated
    files: [table02_inverter_efficiency.csv]
    note: The printed rows lie above the rating, so ours is at their voltage and frequency and at rated power.
  - { item: Table 3, status: regenerated, files: [table03_codesign.csv], note: At two real sites. }
  - { item: Table 4, status: regenerated, files: [table04_separate_designs.csv], note: At two real sites. }
  - { item: Fig. 1, status: redrawn, note: Block diagram of the system. }
  - { item: Fig. 2, status: redrawn, note: Flow chart of the optimisation. }
  - { item: Fig. 3, status: redrawn, note: The circuit. A switched run of it checks the ripple formula. }
  - { item: Fig. 4, status: regenerated, files: [fig04_annual_energy.png, gains.csv] }
  - item: Fig. 5
    status: regenerated
    files: [fig05_string_waveforms.png]
    note: From the hourly simulation, since the paper's text gives no conditions for it.
  - { item: Bridge efficiency, status: added, files: [bridge_efficiency.csv, bridge_efficiency.png] }
  - { item: Printed filters, status: added, files: [printed_filters.csv] }
  - { item: Ripple check, status: added, files: [ripple_check.csv, switched_currents.png] }
  - { item: Swarm against search, status: added, files: [swarm_runs.csv, convergence.png] }
  - { item: Best design, status: added, files: [design.csv] }
  - { item: Ripple limit, status: added, files: [ripple_limit.csv, ripple_limit.png] }
  - { item: Margins, status: added, files: [margins.csv] }
  - { item: Energy against each variable, status: added, files: [energy_by_variable.png] }
  - { item: Losses, status: added, files: [losses.csv, losses.png] }
  - { item: Shorter strings, status: added, files: [shorter_strings.csv, shorter_strings.png] }
  - { item: Sensitivity, status: added, files: [sensitivity.csv] }
