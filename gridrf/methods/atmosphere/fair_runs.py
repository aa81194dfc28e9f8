"""Runs of FaIR with and without a pulse of each gas. This is the only module that imports FaIR.

FaIR is stopped in each year that has a pulse. There, a copy of the scenario's state is made for each gas, so no
run repeats the years before its pulse.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from fair import FAIR
from fair.io import read_properties

from gridrf.errors import GridrfError
from gridrf.methods.atmosphere.fair_files import SPECIES, FairFiles
from gridrf.physics.pulses import PULSE_SPACING

#: Each gas's pulse in FaIR's units (Gt CO2, Mt CH4 and Mt N2O), and in kg. They are small enough to act linearly.
_PULSES = {"co2": (0.1, 1e11), "ch4": (0.1, 1e8), "n2o": (0.01, 1e7)}
_CARRIED = ("concentration", "temperature", "airborne_emissions", "cumulative_emissions")
_RUN_YEARS = 25_000  # runs times years that FaIR holds at once, at about 4 kB each
_MOST_MEMBERS = 100  # at once

State = dict[str, np.ndarray]  # FaIR's variables at one time, by run and member


class _Model(FAIR):
    """FaIR, which can take over the energy balance from an earlier span of years. Solving it anew is slow."""

    solved = None

    def _make_ebms(self) -> None:
        if self.solved is not None and self.solved.sizes["timebounds"] >= self.timebounds.size:
            self.ebms = self.solved
        else:
            super()._make_ebms()


def _allocated(species: tuple[list, dict], start: int, stop: int, runs: Sequence, members: Sequence) -> _Model:
    model = _Model(ch4_method="thornhill2021")
    model.define_time(start, stop, 1)
    model.define_scenarios(list(runs))
    model.define_configs(list(members))
    model.define_species(*species)
    model.allocate()
    return model


@dataclass(frozen=True)
class _World:
    """A scenario's emissions and natural forcing, by year and species, as FaIR has read them."""

    files: FairFiles
    species: tuple[list, dict]
    emissions: np.ndarray
    forcing: np.ndarray

    @classmethod
    def read(cls, files: FairFiles) -> _World:
        species = read_properties(files.paths["species"])
        model = _allocated(species, files.first, files.last + 1, [files.scenario], ["any"])
        model.fill_from_csv(emissions_file=files.paths["emissions"], forcing_file=files.paths.get("forcing"))
        # Interpolating in the scenario's last years follows the later pulse for a few years beyond them.
        held = partial(np.pad, pad_width=((0, PULSE_SPACING), (0, 0)), mode="edge")
        return cls(files, species, held(model.emissions.values[:, 0, 0]), held(model.forcing.values[:, 0, 0]))

    def calibrated(self, members: Sequence) -> FAIR:
        """A model that holds only these members' parameters, without their random weather."""
        model = _allocated(self.species, 0, 1, ["any"], members)
        model.fill_species_configs(self.files.paths["species"])
        model.override_defaults(self.files.paths["ensemble"])
        model.climate_configs["stochastic_run"][:] = False
        return model

    def continued(self, earlier: FAIR, start: int, stop: int, state: State) -> FAIR:
        """A model like an earlier one, ready to take the runs in ``state`` from the start of one year to another's."""
        model = _allocated(self.species, start, stop, range(len(state["temperature"])), earlier.configs)
        model.species_configs, model.climate_configs = earlier.species_configs, earlier.climate_configs
        model.solved = getattr(earlier, "ebms", None)
        since, until = start - self.files.first, stop - self.files.first
        model.emissions.values[:] = self.emissions[since:until, None, None]
        # FaIR leaves it to its caller to scale the forcing that it is given, which is volcanic and solar.
        scales = earlier.species_configs["forcing_scale"].values
        model.forcing.values[:] = self.forcing[since : until + 1, None, None] * scales
        for name in _CARRIED:
            getattr(model, name).values[0] = state[name]
        model.gas_partitions.values[:] = state["gas_partitions"]
        model.forcing.values[0] = 0  # FaIR takes only the sum of these, as the state of its energy balance
        model.forcing.values[0, ..., 0] = state["stochastic_forcing"]
        return model


def _preindustrial(calibrated: FAIR) -> State:
    state = {name: np.zeros_like(values) for name, values in _final_state(calibrated).items()}
    return {**state, "concentration": calibrated.species_configs["baseline_concentration"].values[None]}


def _final_state(model: FAIR) -> State:
    state = {name: getattr(model, name).values[-1].copy() for name in (*_CARRIED, "stochastic_forcing")}
    return {**state, "gas_partitions": model.gas_partitions.values}


def _run(model: FAIR) -> State:
    """The state at the end of the model's years."""
    with np.errstate(all="ignore"):
        model.run(progress=False)
    for name, own in model.properties.items():
        has_forcing = own["greenhouse_gas"] or (own["input_mode"] != "emissions" and own["type"] != "eesc")
        if has_forcing and not np.isfinite(model.forcing.values[1:, ..., model.species.index(name)]).all():
            raise ValueError(f"the forcing of {name} is not a number")  # which FaIR would leave out of its sum
    return _final_state(model)


def _run_members(world: _World, members: Sequence, edges: np.ndarray, out: np.ndarray, advance: Callable) -> None:
    model = world.calibrated(members)
    state = _preindustrial(model)
    if edges[0] > world.files.first:
        model = world.continued(model, world.files.first, edges[0], state)
        state = _run(model)
    kilograms = np.array([mass for _, mass in _PULSES.values()])
    for count, (start, stop) in enumerate(pairwise(edges), 1):
        # The first run has no pulse. The others follow by the year of their pulse, and then by gas.
        state = {name: np.concatenate([runs, *[runs[:1]] * len(_PULSES)]) for name, runs in state.items()}
        model = world.continued(model, start, stop, state)
        for run, (gas, (amount, _)) in enumerate(_PULSES.items(), -len(_PULSES)):
            model.emissions.values[0, run, :, model.species.index(SPECIES[gas])] += amount
        state = _run(model)
        both = np.stack([model.forcing_sum.values[1:], model.temperature.values[1:, ..., 0]])
        added = (both[:, :, 1:] - both[:, :, :1]).reshape(2, stop - start, count, len(_PULSES), len(members))
        years = slice(start - edges[0], stop - edges[0])
        out[..., :count, years] = (added / kilograms[:, None]).transpose(0, 3, 4, 2, 1)
        advance(count * len(members))


def run_pulses(files: FairFiles, pulses: np.ndarray, last: int, out: np.ndarray, show: Callable[[float], None]) -> None:
    """Fill ``out`` with what 1 kg, emitted through each year of ``pulses``, adds at the end of each later year.

    Parameters
    ----------
    files : FairFiles
    pulses : ndarray
        Rising years.
    last : int
        The last year to run.
    out : ndarray
        Zeros by quantity (forcing in W m-2, then temperature in K), gas, member, pulse, and year from the first pulse.
    show : callable
        Is told the share of the work that is done.
    """
    edges, done = np.append(pulses, last + 1), 0
    work = len(files.members) * pulses.size * (pulses.size + 1) / 2

    def advance(amount: int) -> None:
        nonlocal done
        done += amount
        show(done / work)

    per_member = max(edges[0] - files.first, (len(_PULSES) * pulses.size + 1) * (np.diff(edges).max() + 1))
    size = int(np.clip(_RUN_YEARS // per_member, 1, _MOST_MEMBERS))
    try:
        world = _World.read(files)
        for start in range(0, len(files.members), size):
            some = slice(start, start + size)
            _run_members(world, files.members[some], edges, out[:, :, some], advance)
    except (OSError, MemoryError):
        raise
    except Exception as error:  # FaIR's own errors share no class, and it lets those of pandas through
        raise GridrfError(
            f"FaIR cannot run the files of `atmosphere` ({type(error).__name__}: {str(error)[:300].rstrip('.')}). "
            "Check that all are in the form of FaIR 2.2, and belong to one calibration."
        ) from error
