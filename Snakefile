"""Regenerates every table and figure. docs/workflow.md explains the jobs; add your own rules at the end."""

from hybridlab.workflow import RULES


# One rule for each notebook, named after its study, and `sweep` for the cases in config.yaml.
include: RULES


rule all:
    default_target: True
    message:
        "Done: open results/report.html"
    input:
        rules.everything.input,
