"""Random PyPSA networks: our cost from their exports, beside PyPSA's own. About 3 minutes."""

import logging
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pypsa
from measuring import Sheet

import ecded_pymoo as ecded

SEEDS = range(60)
TOLERANCE = 1e-6


def measure(sheet: Sheet) -> None:
    pypsa.options.general.allow_network_requests = False
    logging.disable(logging.WARNING)
    sheet.table("Seed", "Snapshots", "PyPSA's cost", "Ours", "Difference", "In CO2", "Met")
    for seed in SEEDS:
        network = random_network(seed)
        with tempfile.TemporaryDirectory() as folder:
            if seed % 2:  # a folder may hold results too
                cost, co2 = optimum(network)
            ours = ecded.solve(exported(network, Path(folder), as_workbook=seed % 7 < 2))
        if not seed % 2:
            cost, co2 = optimum(network)
        differences = abs(ours.cost / cost - 1), abs(ours.emission / co2 - 1)
        cells = f"{cost:,.3f}", f"{ours.cost:,.3f}", *(f"{each:.0e}" for each in differences)
        sheet.row(seed, len(network.snapshots), *cells, sheet.verdict(differences[0] <= TOLERANCE))


def exported(network: pypsa.Network, folder: Path, *, as_workbook: bool) -> Path:
    if as_workbook:
        network.export_to_excel(folder / "network.xlsx")
        return folder / "network.xlsx"
    network.export_to_csv_folder(folder)
    return folder


def optimum(network: pypsa.Network) -> tuple[float, float]:
    """Return the least cost, and the tonnes of CO2 at it."""
    # By default HiGHS adds a small square of each variable to a quadratic program. That changes
    # the cost where a variable is in kW, and can keep the solver from ending.
    _, condition = network.optimize(
        solver_options={"qp_regularization_value": 0.0, "time_limit": 10.0},
        log_to_console=False,
        include_objective_constant=False,
        progress=False,
    )
    if condition != "optimal":
        raise RuntimeError(f"PyPSA's optimiser ended with {condition}.")
    units = network.generators
    per_mwh = units.carrier.map(network.carriers.co2_emissions) / units.efficiency
    energy = network.generators_t.p.mul(network.snapshot_weightings.generators, axis=0).sum()
    return network.objective, float((energy * per_mwh).sum())


def random_network(seed: int) -> pypsa.Network:
    """Return two buses on a line that never binds, with every kind of component that we read."""
    rng = np.random.default_rng(seed)
    periods, hours = int(rng.integers(4, 25)), float(rng.choice([0.5, 1, 2]))
    network = pypsa.Network()
    stamps = pd.date_range("2026-03-02", periods=periods, freq=pd.Timedelta(hours=hours))
    network.set_snapshots(stamps if seed % 3 else range(periods))
    network.snapshot_weightings = pd.Series(hours, network.snapshots)
    if seed % 5 == 0:  # a day that stands for a year
        network.snapshot_weightings[["objective", "generators"]] *= 365
    network.add("Carrier", ["AC", "coal", "gas", "wind"], co2_emissions=[0, 0.34, 0.2, 0])
    network.add("Bus", ["north", "south"])
    network.add("Line", "tie", bus0="north", bus1="south", x=0.1, r=0.01, s_nom=1e5)
    for name in ("coal 1", "coal 2", "gas 1", "gas 2"):
        p_nom = rng.uniform(100, 250)
        network.add(
            "Generator",
            name,
            bus=rng.choice(["north", "south"]),
            carrier=name.split()[0],
            p_nom=p_nom,
            p_min_pu=rng.choice([0, 0.1]),
            p_max_pu=rng.choice([1, 0.9]),
            marginal_cost=rng.uniform(15, 70),
            marginal_cost_quadratic=rng.uniform(0, 0.05) * (seed % 4 == 0),
            efficiency=rng.uniform(0.35, 0.6),
            ramp_limit_up=rng.choice([np.nan, 0.1, 0.3]),
            ramp_limit_down=rng.choice([np.nan, 0.3, 0.5]),
            p_init=rng.choice([np.nan, 0.3 * p_nom]),
            active=name != "gas 2" or rng.random() < 0.7,
        )
    sign = rng.choice([1, 0.001])
    for name, attributes in {
        "wind": {"p_nom": 200, "p_max_pu": rng.random(periods), "marginal_cost": 0.5},
        "imports": {"p_nom": 150, "marginal_cost": rng.uniform(60, 200, periods)},
        "run of river": {"p_nom": 30, "p_set": rng.uniform(0, 30, periods)},
        "shedding": {"p_nom": np.inf, "sign": sign, "marginal_cost": 1000 * sign},
        "exports": {"p_nom": 600, "sign": -1, "marginal_cost": -0.1},
    }.items():
        network.add("Generator", name, bus="north", carrier="wind", **attributes)
    network.add("Load", "town", bus="south", p_set=rng.uniform(-100, 800, periods))
    network.add("Load", "smelter", bus="north", p_set=40)
    network.add(
        "StorageUnit",
        "run of river",
        bus="north",
        p_nom=20,
        max_hours=5,
        p_min_pu=0,
        efficiency_store=0,
        state_of_charge_initial=rng.uniform(0, 100),
    )
    for name in ("battery", "pumped")[: 1 + seed % 2]:
        last = np.append(np.full(periods - 1, np.nan), rng.choice([np.nan, 30]))
        network.add(
            "StorageUnit",
            name,
            bus="south",
            p_nom=rng.uniform(30, 80),
            max_hours=rng.choice([2, 6]),
            p_min_pu=rng.choice([-1, -0.8]),
            efficiency_store=rng.uniform(0.85, 1),
            efficiency_dispatch=rng.uniform(0.85, 1),
            state_of_charge_initial=rng.choice([0, 60]),
            state_of_charge_set=last,
            marginal_cost=rng.choice([0, 2, 90]),
        )
    return network
