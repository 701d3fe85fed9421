import warnings

import numpy as np
import pandas as pd
import pytest

from hybridlab.io import DataWarning, read_load


@pytest.fixture(scope="session")
def household():
    """Return a maker of true loads in kW, by the start of each interval, in whole Wh for each."""

    def household(start="2023-02-17", days=3, minutes=15, tz="Europe/Madrid", seed=1):
        first = pd.Timestamp(start)
        last = first + pd.Timedelta(days=days)
        index = pd.date_range(first, last, freq=f"{minutes}min", tz=tz, inclusive="left")
        shape = 0.3 + 1.5 * np.exp(-(((index.hour.to_numpy() - 19) / 2) ** 2))
        wh = np.ceil(shape * np.random.default_rng(seed).uniform(0.6, 1.4, len(index)) * minutes * 1000 / 60)
        return pd.Series(wh * 60 / minutes / 1000, index)

    return household


@pytest.fixture
def meter(tmp_path):
    """Return a reader of a load from text or lines, which also gives its notes as one text."""

    def meter(content, **keywords):
        path = tmp_path / "file"
        text = content if isinstance(content, str | bytes) else "\n".join(content) + "\n"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("error")
            warnings.simplefilter("always", DataWarning)
            load = read_load(path, **keywords)
        return load, "\n".join(str(note.message).removeprefix(f"{path}: ") for note in notes)

    return meter


@pytest.fixture(scope="session")
def same():
    def same(load, truth):
        assert (load.index[0], load.index[-1], len(load)) == (truth.index[0], truth.index[-1], len(truth))
        np.testing.assert_allclose(load, truth, rtol=1e-6, atol=1e-6)

    return same
