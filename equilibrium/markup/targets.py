"""The instruments that reach given targets.

The paper guesses the side of each kink and inverts a linear system. Here the model itself is solved, kinks and all.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import ConvergenceError, NoEquilibriumError
from tiebout.equilibrium.markup.accounts import Accounts, accounts
from tiebout.equilibrium.markup.data import MarkupData, MarkupSettings
from tiebout.equilibrium.markup.shipments import respond
from tiebout.equilibrium.markup.shocks import Instruments, instruments_under
from tiebout.equilibrium.numerics import jacobian
from tiebout.equilibrium.targets import reach_targets

_TOLERANCE = 1e-14
"""As a share of GDP or employment, so that a trade balance of a thousandth of GDP is still met to 1e-11 of itself."""


def totals(data: MarkupData, settings: MarkupSettings, instruments: Instruments) -> Accounts:
    return accounts(data, respond(data, settings, instruments))


def target_levels(data: MarkupData, settings: MarkupSettings) -> dict[str, float]:
    """The targets that are set, as numbers."""
    baseline = totals(data, settings, instruments_under(data))
    asked = settings.targets.model_dump(exclude_none=True)
    return {name: getattr(baseline, name) if level == "baseline" else level for name, level in asked.items()}


def _measure(data: MarkupData, settings: MarkupSettings, instruments: Instruments, targets: Sequence[str]) -> Floats:
    reached = totals(data, settings, instruments)
    return np.array([getattr(reached, name) for name in targets])


def multipliers(
    data: MarkupData, settings: MarkupSettings, at: Instruments, targets: Sequence[str], instruments: Sequence[str]
) -> Floats:
    """`[target, instrument]`: the slopes of the policy equations (84, 85). On a kink, the mean of its two sides."""
    return jacobian(
        lambda moves: _measure(data, settings, at.moved(**dict(zip(instruments, moves, strict=True))), targets),
        np.zeros(len(instruments)),
    )


def solve_instruments(
    data: MarkupData, settings: MarkupSettings, start: Instruments, targets: Mapping[str, float]
) -> dict[str, float]:
    """The change in each of `settings.instruments`, from `start`, that hits the targets."""
    names = list(targets)
    scale = np.array([(data.employment if name == "employment" else data.value_added).sum() for name in names])

    def named(moves: Floats) -> dict[str, float]:
        return dict(zip(settings.instruments, moves.tolist(), strict=True))

    def measure(moves: Floats) -> Floats:
        tried = start.moved(**named(moves))
        if (moves < -1).any() or tried.exchange_rate <= 0 or (tried.tariff >= 1).any():
            return np.full(len(names), np.nan)
        return _measure(data, settings, tried, names)

    try:
        return named(reach_targets(measure, np.array(list(targets.values())), scale, tolerance=_TOLERANCE))
    except ConvergenceError as error:
        part, moves = error.partial
        reached = ", ".join(f"{name} {move:+.1%}" for name, move in named(moves).items())
        raise NoEquilibriumError(
            f"No instruments were found that reach these targets. They get {part:.1%} of the way, with "
            f"{reached}. "
            "Move the targets nearer, check that they are in the units of the accounts, or choose other instruments.",
            named(moves),
        ) from None
