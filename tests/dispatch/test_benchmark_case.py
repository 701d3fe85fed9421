"""The case of the notebook that compares optimisers on dispatch systems."""

import pytest

from hybridlab import InputError, dispatch, swarm
from hybridlab.studies.dispatch_benchmarks import Case


def test_the_shipped_case_has_every_system_and_method():
    case = Case.load()
    assert {entry.system for entry in case.systems} == set(dispatch.SYSTEMS)
    assert set(swarm.METHODS) < set(case.methods)


def test_a_case_with_an_own_system_and_budgets(write_system):
    file = write_system(
        {"demand_mw": 50, "units": [{"a": 0, "b": 5, "c": 0.01, "min_mw": 0, "max_mw": 100}] * 2}
    )
    entries = [{"file": file.name, "demand_mw": 80, "evaluations": 500}, {"system": "valve3"}]
    case = Case.load(write_system({"version": 1, "evaluations": 2000, "systems": entries}))
    assert case.data_files() == [file.resolve()] and case.systems[0].load().demand_mw == 80
    assert case.budgets() == {f"{file.stem}, 80 MW": 500, "valve3": 2000}
    assert set(case.budgets(99).values()) == {99}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"systems": [{"system": "valve4"}]}, "did you mean 'valve40'"),
        ({"systems": [{"demand_mw": 5}]}, "either system"),
        ({"systems": [{"system": "valve3"}] * 2}, "a name of its own"),
        ({"systems": [{"system": "valve3", "demand_mw": 5}]}, r"systems\[0\].*at least 250 MW"),
        ({"methods": ["pso", "shade"]}, "did you mean 'lshade'"),
        ({"evaluations": 10}, "at least the population"),
    ],
)
def test_a_faulty_case_is_refused(keys, message, write_system):
    with pytest.raises(InputError, match=message):
        Case.load(write_system({"version": 1, "systems": [{"system": "valve3"}]} | keys))
