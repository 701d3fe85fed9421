import pytest

from hybridlab.studies import pv_codesign as study


@pytest.fixture(scope="package")
def case():
    return study.Case.load()


@pytest.fixture(scope="package")
def problems(case):
    return [study.Problem(case, site=site) for site in (0, 1)]


@pytest.fixture(scope="package")
def best(problems):
    with pytest.warns(UserWarning, match="Perpignan.*max_dc_v"):
        return [study.search(problem) for problem in problems]
