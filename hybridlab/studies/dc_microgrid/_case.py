"""The case: its keys, checked against the plant's model."""

from hybridlab.studies.dc_microgrid import _loops, _plant
from hybridlab.studies.dc_microgrid._keys import Microgrid


class Case(Microgrid):
    """A PV, hydro and battery microgrid, and the events to run it through.

    Read one with `Case.load(path)`. docs/studies/dc_microgrid.md lists the keys of each block.

    Parameters
    ----------
    bus, pv, hydro, battery : mapping
        The parts of the plant.
    events : sequence of Event
        The loads and clouds to simulate.
    strategy : mapping, optional
        The settings of `Aems`.
    step_us : float, default 100
        The simulation's time step in µs.
    control_period_s : float, default 0.5
        The time between calls of the controller, in s.
    random_step_kw : float, optional
        The largest load step of a random event, in kW. The default is a fifth of the hydro rating.
    """

    def check(self) -> None:
        """Refuse a loop that is unstable, and a step too long for the loops."""
        _loops.check(self, self.events)

    def worked_out(self) -> dict[str, float]:
        """Return the values that were scaled to the plant because the case leaves them out.

        Returns
        -------
        dict
            Each value by its key, such as "bus.capacitance_mf", in that key's unit.
        """
        plant, battery, pv, strategy = _plant.build(self), self.battery, self.pv, self.strategy
        converter = plant.battery_converter
        values = {
            "bus.capacitance_mf": (self.bus.capacitance_mf, 1e3 * plant.bus_f),
            "battery.max_current_a": (battery.max_current_a, battery.limit_a),
            "battery.inductance_mh": (battery.inductance_mh, 1e3 * converter.inductance_h),
            "battery.voltage_kp_a_per_v": (battery.voltage_kp_a_per_v, plant.bus_loop.kp),
            "battery.voltage_ki_a_per_v_s": (battery.voltage_ki_a_per_v_s, plant.bus_loop.ki),
            "battery.current_kp_per_a": (battery.current_kp_per_a, converter.gains.kp),
            "battery.current_ki_per_a_s": (battery.current_ki_per_a_s, converter.gains.ki),
            "pv.inductance_mh": (pv.inductance_mh, 1e3 * plant.pv_converter.inductance_h),
            "strategy.trigger_kw": (strategy.trigger_kw, self.trigger_kw),
            "strategy.min_step_kw": (strategy.min_step_kw, self.min_step_kw),
            "random_step_kw": (self.random_step_kw, self._largest_step_kw),
        }
        return {key: used for key, (given, used) in values.items() if given is None}
