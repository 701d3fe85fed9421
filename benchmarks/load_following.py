"""A year of load following with PV, a battery and a diesel: hybridlab beside Microgrids.py.

The kinetic battery with one well, no self-discharge and no minimum load is Microgrids.py's plant exactly.
Both start from the PV and load series and return the diesel's kWh. Ours records every hour.
Microgrids.py records none, which is its fastest setting.
"""

import timeit
from collections.abc import Callable

import microgrids

from hybridlab import _project, microgrid
from hybridlab.microgrid import _rules
from hybridlab.microgrid._hour import DIESEL, State

LOSS = 0.05


def pair() -> tuple[Callable[[], float], Callable[[], float]]:
    """Return our simulation and the peer's."""
    case = microgrid.Case.load(_project.case_file("hybrid_microgrid"))
    capacity, soc_min = case.battery.capacity_kwh, case.battery.soc_min
    case = case.replace(
        grid=None,
        wind={"rated_kw": 0},
        deferrable={"energy_kwh_per_day": 0, "max_kw": 0},
        diesel=case.diesel.replace(minimum_load=0),
        battery={
            "capacity_kwh": capacity,
            "chemistry": "lithium",
            "charge_efficiency": 1 - LOSS,
            "discharge_efficiency": 1 / (1 + LOSS),
            "self_discharge_per_day": 0,
            "soc_min": soc_min,
        },
    )
    plant, hours, table, fuel = case.plant(), case._hours(), case._inputs().table, case.diesel
    peer = microgrids.Microgrid(
        microgrids.Project(25, 0.05, 1.0),
        table["load_kw"].to_numpy(),
        microgrids.DispatchableGenerator(
            fuel.rated_kw, fuel.idle_l_per_kwh, fuel.slope_l_per_kwh, 1, 1, 1, 1
        ),
        microgrids.Battery(capacity, 1, 1, 1, 1, 1.0, 1.0, LOSS, SoC_min=soc_min, SoC_ini=soc_min),
        {
            "pv": microgrids.Photovoltaic(
                case.pv.rated_kw, table["pv_per_kw"].to_numpy(), 1, 1, 1, derating_factor=1.0
            )
        },
    )
    return (
        lambda: _rules.run(plant, "load_following", hours, State(0.0, 0.0))[:, DIESEL].sum(),
        lambda: float(microgrids.sim_operation(peer).gen_energy),
    )


if __name__ == "__main__":
    for name, run in zip(("hybridlab", "Microgrids.py"), pair(), strict=True):
        print(f"{name}: {run():.6f} kWh in {1e3 * min(timeit.repeat(run, number=1, repeat=50)):.3f} ms")
