"""The unit of a price is told from its heading, since a wrong one is a factor of 100 or 1,000."""

import warnings

import pytest

from hybridlab.io import DataWarning, PriceFile


def first_price(tmp_path, heading):
    path = tmp_path / "prices.csv"
    path.write_text(f"Time,{heading}\n2024-01-31 00:00,20\n2024-01-31 01:00,30\n", encoding="utf-8")
    return PriceFile(file=path).read().iloc[0]


@pytest.mark.parametrize(
    ("heading", "per_kwh"),
    [
        *(
            (name, 0.2)
            for name in ["c/kWh", "Price (p per kWh)", "c€/kWh", "¢/kWh", "price_c_kwh", "øre/kWh"]
        ),
        *(
            (name, 0.2)
            for name in ["Preis in ct (je kWh)", "Price (pence)", "kWh price (p)", "Price (c$/kWh)"]
        ),
        *((name, 20) for name in ["EUR/kWh", "Price (C$/kWh)", "Zone C price (EUR/kWh)", "GR price (€/kWh)"]),
        ("EUR/MWh", 0.02),
    ],
)
def test_the_heading_gives_the_unit(tmp_path, heading, per_kwh):
    with warnings.catch_warnings(action="error"):
        assert first_price(tmp_path, heading) == pytest.approx(per_kwh)


def test_rp_may_be_rappen_or_rupiah(tmp_path):
    with pytest.warns(DataWarning, match="rupiah"):
        assert first_price(tmp_path, "Rp/kWh") == pytest.approx(0.2)
