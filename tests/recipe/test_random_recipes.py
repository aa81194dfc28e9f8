"""Recipes drawn at random from all features together, against `plain_numpy`.

Set GRIDRF_TEST_SEEDS to try more of them.
"""

import os
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import pytest

import gridrf
import plain_numpy as plain
from builders import grid, small_blocks, warned

YEARS = np.arange(2000, 2008)
REGIONS = {"total": {}, "west": {"lon": [0, 2]}, "east": {"lon": [2, 6]}}
#: Units and the range of values.
KINDS = {
    "stock": ("kg C m-2", 50, 150),
    "co2": ("kg CO2 m-2 yr-1", -0.4, 0.5),
    "ch4": ("kg CH4 m-2 yr-1", 0.002, 0.03),
    "carbon_input": ("kg C m-2 yr-1", 0.1, 0.9),
    "co2eq": ("kg CO2 m-2 yr-1", -0.4, 0.5),
    "fraction": ("1", 0.05, 1),
    "peat": ("kg C m-2", 0.01, 0.4),
    "age": ("yr", 2000, 9000),
    "rate_modifier": ("1", 0.5, 2),
}
GWP = plain.integrated_pulse("ch4", 100) / plain.integrated_pulse("co2", 100)
FIXED = dict.fromkeys(["co2_efficiency", "co2_response", "ch4_efficiency", "ch4_lifetime"], 0)


@dataclass
class Drawn:
    """A source, and its values on the lattice: by year, with NaN for no data, for each choice of members."""

    source: object
    values: object
    step: float  # of its cells, where it has one grid
    members: dict = field(default_factory=dict)
    land: object = lambda choice: 1.0
    land_step: float = np.inf


class Draw:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.with_members = self.chance(0.4)

    def chance(self, share):
        return self.random.random() < share

    def one_of(self, *options):
        return options[self.random.integers(len(options))]

    def map(self, kind, timed=False, gaps=True, steps=(0.5, 1, 2), size=1.0):
        (units, low, high), step = KINDS[kind], self.one_of(*steps)
        shape = (YEARS.size if timed else 1, *[round(plain.SIDE / step)] * 2)
        values = size * self.random.uniform(low, high, shape)
        if gaps and self.chance(0.5):
            values[:, self.random.random(shape[1:]) < 0.25] = np.nan
        if gaps and self.chance(0.15):
            values[..., : round(2 / step)] = np.nan  # a whole region
        years = {"year": YEARS} if timed else {}
        array = grid(values if timed else values[0], units, lat=(50, 56), lon=(0, 6), step=step, **years)
        if self.chance(0.3):
            array = array.sortby("lat", ascending=False).transpose(..., "lat")
        return Drawn({"path": array}, lambda choice: plain.on_lattice(values), step)

    def whole_years(self, first, last):
        step = self.one_of(0.5, 1, 2)
        values = self.random.integers(first, last, [round(plain.SIDE / step)] * 2).astype(float)
        values[self.random.random(values.shape) < 0.2] = np.nan
        array = grid(values, "year", lat=(50, 56), lon=(0, 6), step=step)
        return Drawn({"path": array}, lambda choice: plain.on_lattice(values), step)

    def members(self, kind, draw):
        first, second = draw(), draw()
        dim, by_name = f"{kind}_member", {"a": first, "b": second}
        source = {"members": {name: each.source for name, each in by_name.items()}}
        return Drawn(source, lambda choice: by_name[choice[dim]].values(choice), None, {dim: ["a", "b"]})

    def layers(self, draw):
        first, second = draw(), draw()

        def values(choice):
            both = np.array(np.broadcast_arrays(first.values(choice), second.values(choice)))
            return np.where(np.isnan(both).all(axis=0), np.nan, np.nansum(both, axis=0))

        return Drawn({"add": [first.source, second.source]}, values, None)

    def state(self, kind):
        def draw():
            return self.map(kind, gaps=False)

        return self.members(kind, draw) if self.with_members and self.chance(0.5) else draw()

    def density(self, kind, timed=None, nested=False, members=True):
        """With ``nested``, its cells line up with those of anything that it is multiplied with."""
        timed = kind in ("co2", "ch4", "co2eq") and self.chance(0.4) if timed is None else timed
        land = self.state("fraction") if self.chance(0.4) else None

        def draw():
            return self.map(kind, timed, steps=(0.5, 1, 2) if land or nested else (0.5, 1, 1.5, 2, 3))

        if members and self.with_members and self.chance(0.5):
            own = self.members(kind, draw)
        else:
            own = self.layers(draw) if self.chance(0.2) else draw()
        if land is None:
            return own
        return Drawn(
            {**own.source, "fraction": land.source},
            lambda choice: own.values(choice) * land.values(choice),
            own.step and land.step and min(own.step, land.step),
            {**own.members, **land.members},
            land.values,
            land.step,
        )


def yearly(values):
    return np.broadcast_to(np.nan_to_num(values), (YEARS.size, plain.CELLS, plain.CELLS))


def acme(draw):
    inputs = {"stock": draw.density("stock", nested=True), "ch4": draw.density("ch4", nested=True)}
    exchange, way = False, draw.one_of("co2", "age", "none")
    if way == "age":
        inputs["age"] = draw.state("age")
    if way == "co2":
        inputs["co2"], exchange = draw.density("co2"), draw.chance(0.5)
        inputs["co2"].source["basis"] = "exchange" if exchange else "balance"

    def results(values):
        mean = {name: yearly(array).mean(axis=0) for name, array in values.items()}
        co2 = -plain.CO2_PER_C * mean["stock"] / mean["age"] if way == "age" else mean.get("co2", 0)
        co2 = co2 + plain.CO2_PER_CH4 * mean["ch4"] * exchange
        net = plain.ACME["stock"] * mean["stock"] + plain.ACME["ch4"] * mean["ch4"] + plain.ACME["co2"] * co2
        return {"rf_total": net}

    return {"method": "acme"}, inputs, results


def impulse(draw):
    inputs = {gas: draw.density(gas, nested=True) for gas in ("co2", "ch4")}
    before = after = draw.chance(0.5)
    inputs["co2"].source["basis"] = "exchange" if before else "balance"
    start, ramp, changes = draw.one_of(2000, 2003), draw.one_of(0, 3), {}
    for gas in draw.one_of(["co2"], ["ch4"], ["co2", "ch4"]):
        if draw.chance(0.5):
            changes[gas] = {"scale": draw.one_of(0, 0.4, 2)}
        else:
            inputs[f"new {gas}"] = draw.density(gas, nested=True, members=False)
            changes[gas] = inputs[f"new {gas}"].source
    if "new co2" in inputs:
        after = draw.chance(0.5)
        changes["co2"]["basis"] = "exchange" if after else "balance"
    done = (np.clip((YEARS + 0.5 - start) / ramp, 0, 1) if ramp else start <= YEARS)[:, None, None]

    def net(fluxes, exchange, share):
        co2 = fluxes["co2"] + plain.CO2_PER_CH4 * fluxes["ch4"] * exchange
        return plain.forcing("co2", co2 * share) + plain.forcing("ch4", fluxes["ch4"] * share)

    def results(values):
        old = {gas: yearly(values[gas]) for gas in ("co2", "ch4")}
        new = {gas: yearly(values.get(f"new {gas}", old[gas] * changes.get(gas, {}).get("scale", 1))) for gas in old}
        both = np.array([net(old, before, 1), net(old, before, 1 - done) + net(new, after, done)])
        return {"rf_total": both, "rf_difference": both - both[0]}

    scenarios = {"changed": {"from": start, "ramp": ramp, "inputs": changes}}
    return {"method": "impulse", "years": [2000, 2007], "scenarios": scenarios}, inputs, results


def slow_acme(draw):
    inputs = {"stock": draw.density("stock", nested=True), "age": draw.state("age")}

    def results(values):
        age, pools = values["age"][0], plain.SLOW_POOLS
        share = sum(a * tau * (1 - np.exp(-age / tau)) / age for a, tau in pools)
        return {"rf_total": -1.74e-15 * plain.CO2_PER_C * np.nan_to_num(values["stock"][0]) * share}

    return {"method": "acme", "parameters": {"co2": "dommain2018"}}, inputs, results


def depleting(draw):
    inputs = {gas: draw.density(gas, nested=True) for gas in ("co2", "ch4")}
    inputs["peat"], exchange = draw.state("peat"), draw.chance(0.5)
    inputs["peat"].source["fraction"] = 1
    inputs["co2"].source["basis"] = "exchange" if exchange else "balance"
    phases = [{"years": 2, "inputs": {"ch4": {"scale": 5}}}]
    scenario = {"from": 2002, "inputs": {"co2": {"scale": 0.2}}, "phases": phases}
    scales = {"co2": np.where(YEARS >= 2002, 0.2, 1), "ch4": np.where(np.isin(YEARS, [2002, 2003]), 5, 1)}

    def net(co2, ch4, peat):
        co2 = co2 + plain.CO2_PER_CH4 * ch4 * exchange
        share = plain.until_gone(co2 / plain.CO2_PER_C, peat[0])
        return plain.forcing("co2", co2 * share) + plain.forcing("ch4", ch4 * share)

    def results(values):
        old = [yearly(values[gas]) for gas in scales]
        new = [flux * scale[:, None, None] for flux, scale in zip(old, scales.values(), strict=True)]
        both = np.array([net(*old, values["peat"]), net(*new, values["peat"])])
        return {"rf_total": both, "rf_difference": both - both[0]}

    return {"method": "impulse", "years": [2000, 2007], "scenarios": {"changed": scenario}}, inputs, results


def changing_land(draw):
    """Each cell changes in its own year, or only some land does, with a ramp, phases, peat and credit."""
    in_tonnes, exchange, ramp = draw.chance(0.65), draw.chance(0.5), draw.one_of(0, 3)
    gases = ("co2", "ch4", "co2eq") if in_tonnes and draw.chance(0.4) else ("co2", "ch4")
    inputs = {gas: draw.density(gas, nested=True) for gas in gases}
    inputs["new co2"] = draw.density("co2", nested=True, members=False)
    bases = [exchange, draw.chance(0.5)]
    for name, is_exchange in zip(("co2", "new co2"), bases, strict=True):
        inputs[name].source["basis"] = "exchange" if is_exchange else "balance"
    scenario = {"from": 2002, "ramp": ramp, "inputs": {"co2": inputs["new co2"].source, "ch4": {"scale": 2}}}
    if "co2eq" in gases:
        scenario["inputs"]["co2eq"] = {"scale": 0.5}
    if draw.chance(0.7):
        inputs["from"] = draw.whole_years(2000, 2009)
        scenario["from"] = inputs["from"].source
    if "from" not in inputs or draw.chance(0.5):
        inputs["where"] = draw.state("fraction")
        scenario["where"] = inputs["where"].source
    early = draw.one_of(0, 2)
    if early:
        scenario["phases"] = [{"years": early, "inputs": {"ch4": {"scale": 5}}}]
    if draw.chance(0.4):
        inputs["peat"] = draw.state("peat")
        inputs["peat"].source["fraction"] = 1
    credited = draw.one_of(1, 4) if in_tonnes else None
    if credited:
        scenario["credit"] = {"years": credited, "deductions": {"risk": 0.2, "leakage": 0.1}}

    def state(values, since):
        """The fluxes of land that changed so many years ago, and its carbon balance."""
        old, changed = {gas: yearly(values[gas]) for gas in gases}, since >= 0
        fluxes = {"co2": np.where(changed, yearly(values["new co2"]), old["co2"])}
        fluxes["ch4"] = old["ch4"] * np.where(changed, np.where(since < early, 5, 2), 1)
        fluxes["co2eq"] = old.get("co2eq", 0 * old["co2"]) * np.where(changed, 0.5, 1)
        balance = fluxes["co2"] + plain.CO2_PER_CH4 * fluxes["ch4"] * np.where(changed, bases[1], bases[0])
        return np.array([fluxes["co2"] + GWP * fluxes["ch4"] + fluxes["co2eq"], balance, fluxes["ch4"]])

    def lasting(values, balance):
        return plain.until_gone(balance / plain.CO2_PER_C, values["peat"][0]) if "peat" in values else 1

    def results(values, central=None):
        where = values.get("where", 1)
        cohorts = plain.cohorts(YEARS, values.get("from", 2002), ramp)
        old = state(values, np.array(-1))
        new = sum(share * state(values, since) for share, since in cohorts)
        old, new_lasting = old * lasting(values, old[1]), lasting(values, new[1])
        both = np.array([old, old + where * (new * new_lasting - old)])
        if not in_tonnes:
            net = np.array([plain.forcing("co2", case[1]) + plain.forcing("ch4", case[2]) for case in both])
            return {"rf_total": net, "rf_difference": net - net[0]}
        net = both[:, :1] / 1e9
        saving = sum(
            share * where * (since >= 0) * (since < credited) * (old[0] - state(values, since)[0] * new_lasting)
            for share, since in cohorts
        ).cumsum(axis=0)
        gains = saving > 0 if central is None else central["co2eq_credited"][1, 0] > 0
        return {
            "co2eq_total": net,
            "co2eq_avoided": (net[0] - net).cumsum(axis=2),
            "co2eq_credited": np.array([[0 * saving], [np.where(gains, 0.8 * 0.9, 1) * saving / 1e9]]),
        }

    method = "equivalents" if in_tonnes else "impulse"
    return {"method": method, "years": [2000, 2007], "scenarios": {"changed": scenario}}, inputs, results


def equivalents(draw):
    inputs = {"co2": draw.density("co2", timed=True), "ch4": draw.density("ch4")}

    def results(values):
        return {"co2eq_total": (yearly(values["co2"]) + GWP * yearly(values["ch4"]))[None] / 1e9}

    return {"method": "equivalents"}, inputs, results


def sequestration(draw):
    inputs = {"carbon_input": draw.density("carbon_input", nested=True), "rate_modifier": draw.state("rate_modifier")}

    def results(values):
        return {"cs": np.nan_to_num(values["carbon_input"]) * plain.carbon_held(values["rate_modifier"], 20) / 1e12}

    return {"method": "sequestration", "model": "sweden", "horizons": [20]}, inputs, results


KINDS_OF_RUN = (acme, impulse, acme, impulse, equivalents, sequestration, slow_acme, depleting, *[changing_land] * 4)


def stated_error(draw, inputs, results):
    """An error on one input: its keys, the results of one standard deviation, and its cells if it is independent."""
    name = draw.one_of(*(name for name in inputs if name in ("stock", "co2", "ch4")))
    values = {key: each.values({}) for key, each in inputs.items()}
    pattern = {key: array if key in ("age", "from", "where") else np.zeros_like(array) for key, array in values.items()}
    if draw.chance(0.5):
        keys, step = {"relative": 0.3}, inputs[name].step
        pattern.update({key: 0.3 * values[key] for key in (name, f"new {name}") if key in values})
    else:
        sd = draw.map("stock" if name == "stock" else "ch4", gaps=False, size=0.3)
        sd.source["units"] = KINDS[name][0]
        keys, step = {"sd": sd.source}, min(sd.step, inputs[name].land_step)
        pattern[name] = np.where(np.isnan(values[name]), 0, sd.values({}) * inputs[name].land({}))
    independent = step in (0.5, 1, 2) and draw.chance(0.6)
    keys["correlation"] = "independent" if independent else "full"
    # An error of what is credited is reduced wherever the central result is.
    one_sigma = results(pattern, results(values)) if "co2eq_credited" in results(values) else results(pattern)
    return {name: keys}, one_sigma, step if independent else None


def in_order(array):
    return np.nan_to_num(array.transpose("scenario", "horizon", "year", missing_dims="ignore").values)


def assert_close(got, right, tolerance, scale):
    np.testing.assert_allclose(got, right, rtol=tolerance, atol=1e-9 * np.abs(scale).max())


@pytest.mark.parametrize("seed", range(int(os.environ.get("GRIDRF_TEST_SEEDS", 72))))
def test_a_random_recipe_gives_what_plain_numpy_gives(seed):
    draw = Draw(seed)
    recipe, inputs, results = KINDS_OF_RUN[seed % len(KINDS_OF_RUN)](draw)
    recipe["inputs"] = {name: each.source for name, each in inputs.items() if name in KINDS}
    recipe["regions"] = {"boxes": {name: box for name, box in REGIONS.items() if box}}
    domain = draw.one_of({}, {"lat": [50.25, 55.75]}, {"lat": [51, 54.75], "lon": [0.75, 5.25]})
    if domain:
        recipe["domain"] = {"lon": [0, 6], **domain}
    members = {dim: labels for each in inputs.values() for dim, labels in each.members.items()}
    sampled = recipe["method"] != "sequestration" and not members and "peat" not in inputs
    if sampled:
        errors, one_sigma, error_step = stated_error(draw, inputs, results)
        recipe["uncertainty"] = {"errors": errors, "ranges": FIXED, "samples": 40_000}
        if recipe["method"] == "equivalents":
            del recipe["uncertainty"]["ranges"]

    with warned(), small_blocks(draw.one_of(100, 10_000)):
        run = gridrf.run(recipe)
        maps = run.maps.compute()
    about_the_gaps = ("has no data in the domain", "Uneven or thin coverage")
    assert not [text for text in run.warnings if not any(phrase in text for phrase in about_the_gaps)]

    for labels in product(*members.values()):
        choice = dict(zip(members, labels, strict=True))
        for name, cells in results({key: each.values(choice) for key, each in inputs.items()}).items():
            own = {dim: label for dim, label in choice.items() if dim in run.totals[name].dims}
            gross = plain.total(np.abs(cells), 1)
            for region, box in REGIONS.items():
                where = plain.inside(**domain) & plain.inside(**box)
                right = plain.total(cells, where)
                assert_close(in_order(run.totals[name].sel(region=region, **own)), right, 1e-9, gross)
                if sampled:
                    low, middle, high = (
                        in_order(q) for q in run.uncertainty[name].sel(region=region).transpose("quantile", ...)
                    )
                    sigma = np.abs(plain.total(one_sigma[name], where))
                    if error_step:
                        sigma = plain.root_of_squares(one_sigma[name], where, error_step)
                    assert_close((high - low) / 2 / 1.6448536, sigma, 0.02, gross)
                    assert (np.abs(middle - right) <= 0.02 * sigma + 1e-9 * gross.max()).all()
            summed = in_order((maps[name].sel(own) * maps.cell_area).sum(["lat", "lon"]))
            right = plain.total(cells, plain.inside(**domain)) * {"co2eq": 1e9, "cs": 1e12}.get(name.split("_")[0], 1)
            assert_close(summed, right[..., -1:] if "scenario" in maps.dims else right, 1e-8, gross)
