import pvlib
import pytest

from hybridlab._errors import InputError
from hybridlab.io._equipment import cec_inverter, cec_module

MODULE = "Canadian Solar Inc. CS6K-300MS"


@pytest.mark.parametrize(("look_up", "listing"), [(cec_module, "CECMod"), (cec_inverter, "CECInverter")])
def test_a_row_is_pvlibs_under_either_spelling(look_up, listing):
    theirs = pvlib.pvsystem.retrieve_sam(listing)
    for name in theirs.columns[:: len(theirs.columns) // 4]:
        row = look_up(name)
        assert row.dropna().to_dict() == theirs[name].dropna().to_dict()
        assert look_up(row.name).equals(row)


def test_case_is_ignored_and_a_row_is_a_copy():
    row = cec_module(MODULE.upper())
    row["V_oc_ref"] = 0
    assert cec_module(MODULE)["V_oc_ref"] == 39.7


@pytest.mark.parametrize(
    "typed", ["CS6K-300MS", "Canadian Solar CS6K 300MS", "Canadain Solar Inc CS6K-300MS"]
)
def test_an_unknown_name_gets_the_nearest(typed):
    with pytest.raises(InputError, match=f"nearest names are '{MODULE}'"):
        cec_module(typed)


@pytest.mark.parametrize("typed", ["", "光伏组件", None])
def test_a_name_like_no_other_is_refused(typed):
    with pytest.raises(InputError, match="inverter"):
        cec_inverter(typed)
