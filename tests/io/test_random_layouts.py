"""A known load, written in a random layout, comes back as that load or as a clear error."""

import random

import numpy as np
import pandas as pd
import pytest

from hybridlab import InputError

ZONES = ["Europe/Madrid", "America/Chicago", "Asia/Kathmandu", "Australia/Sydney", "Asia/Shanghai"]
STARTS = ["2023-01-01", "2023-03-11", "2023-03-25", "2023-10-28", "2023-11-04", "2024-02-28", "2023-12-30"]
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%Y/%m/%d", "%d-%b-%Y", "%d/%m/%y", "%Y%m%d"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%H:%M:%S%z", "%H:%M %Z"]
NAMES = ["Load", "Consumption", "Verbrauch", "Import", "Value", "Energia", "Mængde"]
SIZES = {"W": 1000, "kW": 1, "MW": 1e-3, "Wh": 1000, "kWh": 1}


def random_file(rng, household):
    """Return a file's text, the keywords that it needs, and the load in it."""
    tz, minutes = rng.choice(ZONES), rng.choice([10, 15, 30, 60])
    truth = household(rng.choice(STARTS), rng.choice([2, 3]), minutes, tz, rng.randrange(99))
    truth = truth[: len(truth) - rng.choice([0, 0, 7])] * rng.choice([1, 1, 400])
    step, unit, name = pd.Timedelta(minutes=minutes), rng.choice(list(SIZES)), rng.choice(NAMES)
    values = truth * SIZES[unit] * (minutes / 60 if unit.endswith("h") else 1)
    keywords, heading = {"tz": tz}, rng.choice(["Time", "Datum"])
    kind = rng.choice(["start", "end", "total" if unit.endswith("h") else "start"])
    if kind == "total":
        values = pd.concat([values[:1] * 0, values.cumsum().shift(freq=step)]) + rng.choice([0, 54321])
        keywords |= rng.choice([{"cumulative": True}] * 3 + [{}])
    elif kind == "end":
        values, heading = values.shift(freq=step), rng.choice([heading, "End time"])
        if heading != "End time" and values.index[-1].hour:  # nothing in such a file settles it
            keywords["label"] = "end"

    mark = rng.choice(".,")
    separator = rng.choice([";", "\t", "|"] + [","] * 3 * (mark == "."))
    date, clock = values.index.strftime(rng.choice(DATES)), values.index.strftime(rng.choice(CLOCKS))
    times = rng.choice([{heading: date + " " + clock}, {"Date": date, heading: clock}])
    numbers = [f"{value:.9f}".rstrip("0").rstrip(".").replace(".", mark) for value in values]
    place = rng.choice(["heading", "column", "above", "keyword"])
    columns = {f"{name} ({unit})" if place == "heading" else name: numbers}
    columns |= {"Unit": unit} if place == "column" else {}
    keywords |= {"unit": unit} if place == "keyword" else {}
    extras = {"Meter ID": "40012345", "Status": "OK", "Export (kWh)": "0", "Cost": numbers[::-1]}
    columns |= dict(rng.sample(list(extras.items()), rng.randrange(3)))
    table = pd.DataFrame(rng.choice([times | columns, columns | times]))[:: rng.choice([1, 1, -1])]
    above = rng.choice([[], ["Meter readings", ""], [f"Account{separator}1234567890"]])
    above += [f"Unit: {unit}"] * (place == "above")
    body = table.to_csv(sep=separator, index=False, quoting=rng.choice([0, 1]), lineterminator="\n")
    below = rng.choice([[], [f"Total{separator}12"], ["Readings are provisional."]])
    text = "\n".join([*above, body, *below]).replace("\n", rng.choice(["\n", "\r\n"]))
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])), keywords, truth


@pytest.mark.parametrize("batch", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2, 3))])
def test_a_random_layout_gives_the_load_or_an_error(meter, household, batch):
    read = 0
    for seed in range(40 * batch, 40 * (batch + 1)):
        content, keywords, truth = random_file(random.Random(seed), household)
        try:
            load, _ = meter(content, **keywords)
        except InputError as error:
            assert "give " in str(error), f"seed {seed}"
            continue
        assert load.index.equals(truth.index), f"seed {seed}"
        np.testing.assert_allclose(load, truth, rtol=1e-5, err_msg=f"seed {seed}")
        read += 1
    assert read >= 30
