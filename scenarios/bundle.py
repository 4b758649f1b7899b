"""The economies and scenarios that come with Tiebout."""

from pathlib import Path

_FOLDER = Path(__file__).parent / "bundled"


def bundled_economies() -> dict[str, Path]:
    return {path.parent.name: path.parent for path in sorted(_FOLDER.glob("economies/*/economy.toml"))}


def bundled_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_FOLDER.glob("scenarios/*.toml"))}
