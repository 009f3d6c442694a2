"""The problems that come with relopt."""

from pathlib import Path


def bundled_files() -> dict[str, Path]:
    package = Path(__file__).resolve().parent.parent
    # A checkout keeps them beside the package and a wheel inside it.
    checkout = (package.parent / "pyproject.toml").is_file() and (package.parent / "problems").is_dir()
    folder = (package.parent if checkout else package) / "problems"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}
