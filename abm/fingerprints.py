"""Digests that tell policies and settings apart, in a form that a checkpoint can hold."""

from collections.abc import Sequence
from hashlib import sha256

from tiebout.equilibrium.settings import Settings
from tiebout.equilibrium.shocks import Policy, same_policy
from tiebout.equilibrium.tables import Table

_FIRST_KEYS = {
    "kind", "start", "over", "end", "strength", "change", "currency", "destinations", "elasticity", "external_rate",
    "factor", "factors", "internal_rate", "level", "members", "on", "origins", "others", "per_head", "rate", "regions",
    "remove", "scale", "sectors",
}  # fmt: skip
"""The keys of the first release's shocks. Others count only where they are set, so stored digests stay valid."""


def fingerprint(weighted: Sequence[tuple[Settings, float]]) -> str:
    """A digest of some shocks or settings, each with a number such as its intensity."""
    digest = sha256()
    for entry, weight in weighted:
        later = ((name, field) for name, field in type(entry).model_fields.items() if name not in _FIRST_KEYS)
        unset = {name for name, field in later if getattr(entry, name) == field.default}
        digest.update(f"{entry.model_dump_json(exclude={'table', 'announced', *unset})}*{weight!r}".encode())
        if isinstance(table := getattr(entry, "table", None), Table):
            digest.update(table.frame.drop("row").write_csv().encode())
    return digest.hexdigest()


class Fingerprints:
    """`fingerprint` of policies, with the last one remembered. Most steps of a run repeat the last step's policy."""

    def __init__(self) -> None:
        self._last: tuple[Policy, str] = (), fingerprint(())

    def of(self, policy: Policy) -> str:
        if not same_policy(self._last[0], policy):
            self._last = tuple(policy), fingerprint(policy)
        return self._last[1]
