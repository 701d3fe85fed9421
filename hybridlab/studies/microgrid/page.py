"""The page's computed sentences, figures and tables."""

from hybridlab.studies.microgrid._figures import Figures
from hybridlab.studies.microgrid._words import Words, show_table

__all__ = ["Figures", "Words", "show_table"]
