"""How cost and bound converge on the 50-person store, as a plot, and where the time of a solve goes."""

import cProfile
import pstats
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.common import judged, print_table
from benchmarks.generators import sites
from benchmarks.solving import MONDAY
from shiftloom_schemas import Problem
from shiftloom_solver import Stop, solve, warm_up

PLOT = Path("build/convergence.png")
LIMITS = [0.1, 0.2, 0.4, 0.8, 1.5, 3, 6]
PARTS = {
    "building the model": ["prepare"],
    "relaxation kernel": ["mix_tours"],
    "descent kernel": ["descend"],
    "one-day kernel": ["descend_day"],
    "proving bounds, in float64": ["lagrangian_bound"],
    "costing and keeping rosters": ["offer"],
    "writing and auditing shifts": ["audited_schedule"],
}


def run(data: Path | None, quick: bool = False) -> None:
    warm_up()
    document = sites.store(50, 5, MONDAY)
    problem, limits = Problem.model_validate(document), LIMITS[:2] if quick else LIMITS
    schedules = [solve(problem, Stop(time_limit=limit)).schedule for limit in limits]
    _plot(limits, [judged(document, own) for own in schedules], [own.bound or 0 for own in schedules])
    print(f"The plot is {PLOT}.\n")
    with cProfile.Profile() as profile:
        solve(problem, Stop(time_limit=0.3 if quick else 3))
    profiled = pstats.Stats(profile).get_stats_profile()
    ran = profiled.func_profiles
    seconds = {part: sum(ran[name].cumtime for name in names if name in ran) for part, names in PARTS.items()}
    seconds["the rest"] = profiled.total_tt - sum(seconds.values())
    print_table(["part", "share"], [[part, f"{own / profiled.total_tt:.0%}"] for part, own in seconds.items()])


def _plot(limits: list[float], costs: list[float], bounds: list[float]) -> None:
    figure = Figure(figsize=(6.4, 3.4), layout="constrained")
    axes = figure.subplots()
    axes.semilogx(limits, costs, "o-", color="#0072b2", label="cost, judged")
    axes.semilogx(limits, bounds, "s--", color="#d55e00", label="proven bound")
    axes.set_xticks(limits, [f"{limit:g}" for limit in limits])
    axes.set(
        xlabel="time limit, seconds", ylabel="cost of the week", title="Store of 50 staff, one solve for each limit"
    )
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    axes.legend()
    PLOT.parent.mkdir(exist_ok=True)
    figure.savefig(PLOT, dpi=130)
