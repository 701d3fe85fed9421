"""The keys of a case file."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, Field, PrivateAttr, ValidationInfo, model_validator

from hybridlab.io import case
from hybridlab.io.case import Count, Fraction, Name, NonNegative, Positive, Section
from hybridlab.studies.dc_microgrid import _measured
from hybridlab.studies.dc_microgrid._measured import BRIGHTEST_W_M2, LEAST_KW, MAX_CHANGES, MAX_DURATION_S

Power = Annotated[Positive, Field(ge=LEAST_KW, le=1e6)]
Volts = Annotated[Positive, Field(ge=1, le=1e5)]
Irradiance = Annotated[NonNegative, Field(le=BRIGHTEST_W_M2)]
Steps = tuple[tuple[float, float], ...]


def _in_order(steps: Steps) -> Steps:
    if steps[0][0] != 0:
        raise ValueError("the first [time_s, value] pair must be at time 0")
    for (before, _), (after, _) in pairwise(steps):
        if after <= before:
            raise ValueError(f"times must rise, but {after:g} s follows {before:g} s")
    return steps


_SCHEDULE = (Field(min_length=1, max_length=MAX_CHANGES), AfterValidator(_in_order))


class Event(Section):
    """A load and an irradiance that change in steps.

    In place of either list, give ``{"file": path, "column": name}`` to read a measured file.

    Parameters
    ----------
    name : str
        It labels the results.
    load_kw : sequence of (float, float)
        Pairs of a time in s, from 0, and the load's power in kW at the rated voltage.
    irradiance_w_m2 : sequence of (float, float)
        Pairs of a time in s, from 0, and the irradiance on the array in W/m².
    start_s : float
        When the controller takes over and the scoring starts, in s. The default is 0.
    end_s : float
        When the run ends, in s. With a file, the default is the file's end.
    """

    name: Name = "Event"
    load_kw: Annotated[tuple[tuple[NonNegative, Power], ...], *_SCHEDULE]
    irradiance_w_m2: Annotated[tuple[tuple[NonNegative, Irradiance], ...], *_SCHEDULE]
    start_s: NonNegative = 0.0
    end_s: Annotated[Positive, Field(le=MAX_DURATION_S)]
    _files: tuple[Path, ...] = PrivateAttr(default=())

    @model_validator(mode="wrap")
    @classmethod
    def _read_files(cls, given: Any, handler: Any, info: ValidationInfo) -> Self:
        """Turn a file into steps, so that controllers see one kind of event."""
        keys = _measured.Files.model_fields if isinstance(given, dict) else ()
        if not (named := {key: given[key] for key in keys if isinstance(given.get(key), dict | str | Path)}):
            return handler(given)
        files, end_s = _measured.Files.model_validate(named, context=info.context), given.get("end_s")
        if end_s is not None and not (type(end_s) in (int, float) and 0 < end_s <= MAX_DURATION_S):
            raise ValueError(f"end_s must be a number above 0 and at most {MAX_DURATION_S:,}, not {end_s!r}")
        event = handler(given | _measured.schedules(files, end_s))
        event._files = tuple(block.file for _, block in files if block)
        return event

    @model_validator(mode="after")
    def _fits_its_window(self) -> Self:
        if self.end_s < self.start_s + 1:
            raise ValueError(f"end_s must be at least 1 s after start_s ({self.start_s:g} s)")
        for key in ("load_kw", "irradiance_w_m2"):
            if (last_s := getattr(self, key)[-1][0]) >= self.end_s:
                raise ValueError(f"{key} has a step at {last_s:g} s, which is not before end_s")
        return self


class Bus(Section):
    """The DC bus, and the share of its load that takes constant power. The rest is a resistor.

    Below `constant_power_above` of the rated voltage, all of the load acts as a resistor.
    """

    voltage_v: Volts
    capacitance_mf: Positive | None = None
    constant_power_share: Fraction = 0.0
    constant_power_above: Annotated[Fraction, Field(ge=0.3, le=0.95)] = 0.7


class PV(Section):
    """The array, from one module's maximum power point at 1,000 W/m², and its boost converter."""

    module_mpp_v: Volts
    module_mpp_a: Annotated[Positive, Field(le=100)]
    modules_in_series: Annotated[Count, Field(le=1000)]
    strings: Annotated[Count, Field(le=1_000_000)]
    cells_per_module: Annotated[Count, Field(le=1000)] = 60
    ideality: Annotated[Positive, Field(ge=0.5, le=3)] = 1.3
    inductance_mh: Positive | None = None
    mppt_period_s: Annotated[Positive, Field(le=1)] = 0.01
    curtail_above_v: Volts | None = None

    @model_validator(mode="after")
    def _has_real_cells(self) -> Self:
        if not 0.2 <= (cell_v := self.module_mpp_v / self.cells_per_module) <= 3:
            raise ValueError(f"module_mpp_v over cells_per_module is {cell_v:.3g} V, not 0.2 to 3 V a cell")
        return self

    @property
    def mpp_v(self) -> float:
        """The array's voltage at its rating."""
        return self.module_mpp_v * self.modules_in_series

    @property
    def power_kw(self) -> float:
        """The array's rating."""
        return self.mpp_v * self.module_mpp_a * self.strings / 1e3


class Hydro(Section):
    """The turbine and its governor. Gains are per unit of the rating."""

    power_kw: Power
    initial_kw: NonNegative
    governor_kp: Positive = 0.695
    governor_ki_per_s: Positive = 0.109
    droop: Fraction = 0.0
    servo_gain: Positive = 2.43
    pilot_servo_s: Positive = 0.05
    gate_servo_s: Positive = 1.2
    water_s: Positive = 1.0
    rotor_s: Positive = 6.5
    max_gate_pu: Annotated[Positive, Field(ge=1, le=3)] = 2.0

    @model_validator(mode="after")
    def _starts_within_rating(self) -> Self:
        if self.initial_kw > self.power_kw:
            raise ValueError(f"initial_kw is above power_kw ({self.power_kw:g} kW)")
        return self


class Battery(Section):
    """A voltage behind a resistance, and its converter. Gains left out are scaled from the paper's."""

    power_kw: Power
    voltage_v: Volts
    capacity_ah: Positive
    max_current_a: Positive | None = None
    initial_soc: Fraction = 0.6
    min_soc: Fraction = 0.1
    max_soc: Fraction = 0.95
    inductance_mh: Positive | None = None
    voltage_kp_a_per_v: Positive | None = None
    voltage_ki_a_per_v_s: Positive | None = None
    current_kp_per_a: Positive | None = None
    current_ki_per_a_s: Positive | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if not self.min_soc <= self.initial_soc <= self.max_soc or self.min_soc == self.max_soc:
            raise ValueError("min_soc must be below max_soc, with initial_soc between them")
        least_a = 1e3 * self.power_kw / self.voltage_v
        if not 1 - 1e-9 <= self.limit_a / least_a <= 1.5:
            raise ValueError(
                f"max_current_a must be from {least_a:.5g} to {1.5 * least_a:.5g} A to give power_kw"
            )
        return self

    @property
    def limit_a(self) -> float:
        """The discharge current at `power_kw`. If it is not given, the voltage sags by 5 % there."""
        return self.max_current_a or 1e3 * self.power_kw / (0.95 * self.voltage_v)

    @property
    def resistance_ohm(self) -> float:
        """The resistance at which the largest current gives the rated power."""
        return (self.voltage_v - 1e3 * self.power_kw / self.limit_a) / self.limit_a

    def current_a(self, power_kw: float) -> float:
        """Return the current that gives this power at the terminals, within the rating either way."""
        power_w = 1e3 * min(max(power_kw, -self.power_kw), self.power_kw)
        root = (self.voltage_v**2 - 4 * self.resistance_ohm * power_w) ** 0.5
        return float(2 * power_w / (self.voltage_v + root))

    def resized(self, power_kw: float) -> Self:
        """Return more or fewer of the same cells in parallel."""
        scale = power_kw / self.power_kw
        return self.replace(
            power_kw=power_kw, capacity_ah=scale * self.capacity_ah, max_current_a=scale * self.limit_a
        )


class Strategy(Section):
    """The settings of the adaptive energy management strategy."""

    trigger_kw: Positive | None = None
    update_s: Positive = 10.0
    lead: Annotated[NonNegative, Field(le=10)] = 1.0
    act_at: Fraction = 0.8
    charge_aim: Fraction = 0.5
    stages: Annotated[Count, Field(le=100)] = 4
    stage_s: Positive = 0.5
    min_step_kw: Positive | None = None

    @model_validator(mode="after")
    def _aims_inside(self) -> Self:
        if self.charge_aim >= self.act_at:
            raise ValueError("charge_aim must be below act_at")
        return self


class Microgrid(case.Case):
    """The keys of `Case`, which adds the checks that need the plant's model."""

    study: ClassVar[str] = "dc_microgrid"
    bus: Bus
    pv: PV
    hydro: Hydro
    battery: Battery
    strategy: Strategy = Strategy()
    events: Annotated[tuple[Event, ...], Field(min_length=1, max_length=20)]
    step_us: Annotated[Positive, Field(ge=1)] = 100.0
    control_period_s: Annotated[Positive, Field(ge=0.01, le=10)] = 0.5
    random_step_kw: Power | None = None

    @model_validator(mode="after")
    def _can_be_wired(self) -> Self:
        for source, volts in (
            ("battery.voltage_v", self.battery.voltage_v),
            ("the PV string", self.pv.mpp_v),
        ):
            if not 0.1 <= volts / self.bus.voltage_v <= 0.9:
                raise ValueError(
                    f"{source} ({volts:g} V) must be 10 to 90 % of bus.voltage_v: its converter steps up"
                )
        if self.pv.curtail_above_v and not 1.005 <= self.pv.curtail_above_v / self.bus.voltage_v <= 2:
            raise ValueError(
                f"pv.curtail_above_v is a voltage of the bus, from {1.005 * self.bus.voltage_v:.5g} to "
                f"{2 * self.bus.voltage_v:g} V: nearer the rating it would fight the battery"
            )
        if len({event.name for event in self.events}) < len(self.events):
            raise ValueError("events: each needs a name of its own")
        return self

    @property
    def trigger_kw(self) -> float:
        """The PV power below which the strategy starts."""
        return self.strategy.trigger_kw or 0.15 * self.pv.power_kw

    @property
    def min_step_kw(self) -> float:
        """The change of load that the strategy takes for a step, and not for noise."""
        return self.strategy.min_step_kw or 1e-3 * self.hydro.power_kw

    @property
    def _largest_step_kw(self) -> float:
        """The largest load step of a random event."""
        return self.random_step_kw or 0.2 * self.hydro.power_kw

    def data_files(self) -> list[Path]:
        """Return the measured files that the events were read from."""
        return list(dict.fromkeys(file for event in self.events for file in event._files))
