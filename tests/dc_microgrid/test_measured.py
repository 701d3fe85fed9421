import re

import numpy as np
import pytest
import yaml

from hybridlab import InputError
from hybridlab.io import DataWarning
from hybridlab.studies import dc_microgrid as study

LOAD, SUN = ((0, 20), (1, 35.5), (3, 28)), ((0, 700), (2, 0))
PLAIN = "time_s,load_kw,irradiance\n0,20,700\n1,35.5,700\n2,35.5,-2\n3,28,0\n"
BOTH = {"load_kw": "log.csv", "irradiance_w_m2": "log.csv"}


@pytest.fixture
def load(paper, tmp_path):
    def load(text, event=BOTH, **files):
        for name, content in {"log": text, **files}.items():
            (tmp_path / f"{name}.csv").write_text(content, encoding="utf-8")
        content = paper.model_dump(mode="json", exclude_defaults=True) | {"events": [event]}
        (tmp_path / "case.yaml").write_text(yaml.safe_dump(content), encoding="utf-8")
        return study.Case.load(tmp_path / "case.yaml")

    return load


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "Time (ms);Load (W);POA (kW/m²)\n500;20000;0,7\n1500;35500;0,7\n2500;35500;0\n3500;28000;0\n",
        "millis,load_megawatts,ghi\n0,0.02,700\n1000,0.0355,700\n2000,0.0355,0\n3000,0.028,0\n",
        "stamp,ghi,demand\n"
        "2024-05-01 23:59:58.5,700,20\n2024-05-01 23:59:59.5,700,35.5\n"
        "2024-05-02 00:00:00.5,0,35.5\n2024-05-02 00:00:01.5,0,28\n",
    ],
)
def test_a_file_gives_the_event_that_one_would_type(load, tmp_path, text):
    case = load(text)
    assert case.events[0].model_dump() == study.Event(load_kw=LOAD, irradiance_w_m2=SUN, end_s=4).model_dump()
    assert case.data_files() == case.replace(step_us=50.0).data_files() == [tmp_path / "log.csv"]
    assert case.fingerprint() != load(PLAIN.replace("28", "29")).fingerprint()


def test_two_files_are_lined_up_on_the_loads_first_row(load):
    event = {
        "load_kw": {"file": "log.csv", "column": "P", "time_column": 1, "unit": "MW"},
        "irradiance_w_m2": "sun.csv",
        "end_s": 2.5,
    }
    log, sun = "n,P,Q\n100,0.02,1\n101,0,1\n103,0.028,1\n", "t,G\n98,300\n99.5,700\n102,0\n104,50\n"
    found = load(log, event, sun=sun).events[0]
    assert (found.load_kw, found.irradiance_w_m2) == (((0, 20), (1, 0.001)), SUN)
    with pytest.raises(InputError, match=r"sun\.csv: does not cover"):
        load(log, event, sun="t,G\n101,700\n102,0\n")


def test_running_past_the_end_of_a_file_is_noted(load):
    with pytest.warns(DataWarning, match="ends at 4 s"):
        load(PLAIN, BOTH | {"end_s": 10})


@pytest.mark.parametrize(
    ("text", "event", "message"),
    [
        (PLAIN.replace("1,35.5", "1,"), BOTH, "line 3: load_kw: has no value"),
        (PLAIN.replace("2,35.5", "1,35.5"), BOTH, "line 4: time_s: times must rise"),
        (PLAIN.replace("28", "-28"), BOTH, "line 5: load_kw: -28 kW"),
        (PLAIN.replace("-2", "9999"), BOTH, "line 4: irradiance: 9999 W/m²"),
        (PLAIN.replace("load_kw", "load_kwh"), BOTH, "not headed as a power"),
        (PLAIN.replace("load_kw", "Load (%)"), BOTH, "not headed as a power"),
        (PLAIN.replace("irradiance", "irradiance (mW/cm²)"), BOTH, "not headed as an irradiance"),
        (PLAIN.replace("time_s", "Time (ticks)"), BOTH, "may not be in seconds"),
        (PLAIN.replace("time_s", "x"), BOTH, "give time_column"),
        ("time,load,ghi\n1715601600000,1,2\n1715601600500,1,2\n", BOTH, "may not be in seconds"),
        ("time_s,a,b\n0,1,2\n1,1,2\n", BOTH, "give column"),
        ("time_s,load_kw\n0,1\n1,2\n", BOTH, "give column"),
        (PLAIN.replace("\n3,", "\n9000,"), BOTH, "give an end_s"),
        (PLAIN, BOTH | {"load_kw": {"file": "log.csv", "column": "lod_kw"}}, "did you mean 'load_kw'"),
        (PLAIN, BOTH | {"load_kw": {"file": "log.csv", "colum": 2}}, "colum"),
        (PLAIN, BOTH | {"load_kw": "other.csv"}, "there is no file"),
        (PLAIN, BOTH | {"end_s": "soon"}, "end_s must be a number"),
    ],
)
def test_a_bad_file_is_refused_with_the_place_and_the_cause(load, text, event, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(text, event)


def test_noise_below_min_step_kw_is_not_taken_for_load_steps(paper):
    clean = paper.events[0]
    times_s, levels_kw = np.array(clean.load_kw).T
    time_s = np.arange(0, 80, 0.5)
    noise_kw = np.random.default_rng(1).uniform(-0.2, 0.2, time_s.size)
    load_kw = levels_kw[np.searchsorted(times_s, time_s, "right") - 1] + noise_kw
    noisy = clean.replace(name="noisy", load_kw=np.c_[time_s, load_kw].tolist())
    case = paper.replace(strategy=paper.strategy.replace(min_step_kw=1.0))
    used = study.compare(case, study.CONTROLLERS, [clean, noisy])["hydro_utilisation_pct"].unstack()
    assert used["noisy"].to_numpy() == pytest.approx(used[clean.name].to_numpy(), abs=1)
