"""Running a plant under a controller."""

import numpy as np

from hybridlab._errors import InputError, suggest
from hybridlab.microgrid._case import Case
from hybridlab.microgrid._hour import TRACE, State
from hybridlab.microgrid._rules import RULES, follow_rule
from hybridlab.microgrid._year import Year, as_year


def operate(case: Case, controller: str) -> Year:
    """Run the plant under a controller."""
    if controller not in RULES:
        raise InputError(f"controller: unknown value {controller!r}; {suggest(controller, RULES)}")
    case.warn()
    hours = case.hours()
    trace = np.empty((len(hours), len(TRACE)))
    follow_rule(case.plant(), RULES[controller], hours, State(*case.start()), trace)
    return as_year(case, hours, trace)
