"""The workflow's rules, for a Snakefile to include. docs/workflow.md lists them."""

from pathlib import Path

__all__ = ["RULES"]

RULES = str(Path(__file__).resolve().parent / "_workflow" / "rules.smk")
