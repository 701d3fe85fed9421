"""The results of the papers' cases. After nbval they are there already; alone, this runs the notebooks."""

import json
from pathlib import Path

import pandas as pd
import pytest

from hybridlab import _project
from hybridlab._workflow import scorecard
from hybridlab.report import _paper

pytestmark = pytest.mark.slow

RELEASED = json.loads((Path(__file__).parent / "released" / "d993c11.json").read_bytes())["summaries"]
HEADLINES = {
    "inverter_dispatch": [
        "from {proportional_loss_kwh:.1f} to {pso_median_loss_kwh_1:.1f} kWh",
        "loses only {scenario_3_saving_kwh:.1f} kWh more",
        "cuts the loss to {optimum_loss_kwh_1:.1f} kWh",
    ],
    "hydrothermal_solar": [
        "{printed_costs_below_standstill_optimum} of {printed_costs} printed costs",
        "(${standstill_optimum_total_cost_1:,.0f} in case 1)",
    ],
    "pv_codesign": [
        "({n_series_with_printed_cell} × {n_parallel} with",
        "{least_held_out_gain_pct:.2f} to {greatest_held_out_gain_pct:.2f} %",
    ],
    "dc_microgrid": [
        "with {aems_battery_for_events_within_15pct_kw:.0f} kW of battery",
        "against {baseline_battery_for_events_within_15pct_kw:.0f} kW",
        "takes it to {aems_min_voltage_v_1:.0f} V",
        "({aems_mean_stress_pct:.0f} against {follow_mean_stress_pct:.0f} %)",
    ],
    "hybrid_microgrid": [
        "within {worst_bus_deviation_pct:.1f} % in the worst run",
        "{wpso_median_gap_pct:.2f} % above",
        "(${wpso_annual_cost:,.0f}) ties with a simple rule's (${cycle_charging_annual_cost:,.0f})",
    ],
}


@pytest.fixture(scope="module")
def results():
    scorecard.run_missing(_project.results())
    return _project.results()


@pytest.mark.parametrize("study", _project.PAPERS)
def test_the_readme_gives_the_computed_numbers(results, study):
    readme = (
        (_project.bundled() / "README.md").read_text(encoding="utf-8").replace("\\$", "$").replace("−", "-")
    )
    summary = json.loads((results / study / "summary.json").read_text())
    for headline in HEADLINES[study]:
        assert headline.format(**summary) in readme


@pytest.mark.parametrize("study", _project.PAPERS)
def test_every_table_and_figure_in_the_index_exists(results, study):
    paper = _paper.read_paper(study)
    assert [name for name in paper.files() if not (results / study / name).is_file()] == []
    figures = {name.removeprefix("figures/") for name in paper.files() if name.endswith(".png")}
    assert paper.picture in figures
    assert {path.name for path in (_project.bundled() / "figures" / study).glob("*.png")} == figures


@pytest.mark.parametrize("study", RELEASED)
def test_every_released_summary_key_remains(results, study):
    assert set(RELEASED[study]) <= set(json.loads((results / study / "summary.json").read_bytes()))


@pytest.mark.parametrize("study", _project.PAPERS)
def test_every_claim_names_a_finding_whose_claims_agree(results, study):
    claims = pd.read_csv(results / study / "claims.csv")
    unnamed = claims["finding"] == claims["claim"] + " (" + claims["where"] + ")"
    split = claims["finding"].str.endswith("]")
    assert claims["finding"][unnamed | split].tolist() == []
