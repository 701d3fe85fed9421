"""Modules and inverters by name, from the California Energy Commission's lists that pvlib ships."""

import difflib
import functools
import re
from importlib import resources

import pandas as pd

from hybridlab._errors import InputError

_SUGGESTIONS = 5
_UNDERSCORED = str.maketrans(dict.fromkeys(' -.()[]:+/",', "_"))  # as `pvlib.pvsystem.retrieve_sam` spells


def cec_module(name: str) -> pd.Series:
    """Look up a PV module in the CEC list.

    Parameters
    ----------
    name : str
        The name as the list prints it, or as `pvlib.pvsystem.retrieve_sam` spells it. Case is ignored.

    Returns
    -------
    pandas.Series
        The list's row, named as the list prints it, with pvlib's keys. Among them are ``STC`` (W),
        ``V_oc_ref`` and ``V_mp_ref`` (V), ``I_sc_ref`` and ``I_mp_ref`` (A), ``beta_oc`` (V/K),
        ``alpha_sc`` (A/K), ``T_NOCT`` (°C) and the parameters of `pvlib.pvsystem.calcparams_cec`.

    Raises
    ------
    InputError
        If no single module has that name. The message gives the nearest names.

    Examples
    --------
    >>> float(cec_module("Canadian Solar Inc. CS6K-300MS")["V_oc_ref"])
    39.7
    """
    return _look_up("module", name)


def cec_inverter(name: str) -> pd.Series:
    """Look up an inverter in the CEC list.

    Parameters
    ----------
    name : str
        The name as the list prints it, or as `pvlib.pvsystem.retrieve_sam` spells it. Case is ignored.

    Returns
    -------
    pandas.Series
        The list's row, named as the list prints it, with the keys of `pvlib.inverter.sandia`: ``Paco``,
        ``Pdco``, ``Pso`` and ``Pnt`` (W), ``Vdco`` (V) and ``C0`` to ``C3``. It also has ``Vac``,
        ``Vdcmax``, ``Mppt_low`` and ``Mppt_high`` (V) and ``Idcmax`` (A). Those describe the efficiency
        test, and are often narrower than the datasheet's limits.

    Raises
    ------
    InputError
        If no single inverter has that name. The message gives the nearest names.

    Examples
    --------
    >>> float(cec_inverter("ABB__MICRO_0_25_I_OUTD_US_208__208V_")["Paco"])
    250.0
    """
    return _look_up("inverter", name)


@functools.cache
def _listing(kind: str) -> pd.DataFrame:
    # pvlib's own reader drops the printed names, which are the ones on a datasheet.
    files = [f for f in (resources.files("pvlib") / "data").iterdir() if f"-cec-{kind}s-" in f.name]
    with max(files, key=lambda file: file.name).open(encoding="utf-8") as text:
        table = pd.read_csv(text, index_col=0, skiprows=[1, 2])
    return table.rename(columns=lambda column: column.replace(" ", "_"))


def _spelled(name: str) -> str:
    return name.translate(_UNDERSCORED).casefold()


def _bare(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


@functools.lru_cache(maxsize=256)
def _row(kind: str, name: str) -> int:
    names = _listing(kind).index.tolist()
    # The strictest spelling first: "X-300" and "X-300+" can be two products.
    for spell in (str, lambda text: text.translate(_UNDERSCORED), _spelled):
        wanted = spell(name)
        rows = [row for row, listed in enumerate(names) if spell(listed) == wanted]
        if len(rows) == 1:
            return rows[0]
        if rows:
            choices = "; ".join(f"'{names[row]}'" for row in rows)
            raise InputError(f"'{name}' fits several {kind}s in the CEC list; choose from {choices}")
    nearest = "; ".join(f"'{each}'" for each in _nearest(name, names))
    hint = f"the nearest names are {nearest}" if nearest else "no name is near it"
    raise InputError(f"there is no {kind} '{name}' in the CEC list; {hint}")


def _nearest(name: str, names: list[str]) -> list[str]:
    """Rank by shared runs of three letters, so that a model number without its maker is found too."""
    bare = _bare(name)[:200]
    runs = {bare[k : k + 3] for k in range(max(len(bare) - 2, 1))} - {""}
    shared = {
        listed: sum(run in text for run in runs)
        for listed, text in zip(names, map(_bare, names), strict=True)
    }
    likely = sorted(filter(shared.get, names), key=lambda listed: (-shared[listed], len(listed)))[:100]

    def likeness(listed: str) -> float:
        return shared[listed] / len(runs) + difflib.SequenceMatcher(None, bare, _bare(listed)).ratio()

    return sorted(likely, key=likeness, reverse=True)[:_SUGGESTIONS]


def _look_up(kind: str, name: str) -> pd.Series:
    if not isinstance(name, str):
        raise InputError(f"the {kind}'s name must be text, not {name!r}")
    return _listing(kind).iloc[_row(kind, name)].copy()
