"""The example study, which a wheel carries inside the package and a checkout at its root."""

import shutil
from pathlib import Path

from qol.errors import OutputError
from qol.messages import Text

_PACKAGE = Path(__file__).parent


def copy_example(folder: Path) -> Path:
    """Returns its qol.toml. Files that differ from the example's are never overwritten."""
    home = _PACKAGE / "example" if (_PACKAGE / "example").is_dir() else _PACKAGE.parent
    sources = [home / "qol.toml", *home.glob("districts/simulated-*"), *home.glob("data/simulated-*")]
    copies = {source: folder / source.relative_to(home) for source in sources}
    try:
        for source, copy in copies.items():
            if copy.exists() and copy.read_bytes() != source.read_bytes():
                raise OutputError(Text("example_in_the_way", file=copy))
        for source, copy in copies.items():
            if not copy.exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, copy)
    except OSError as error:
        raise OutputError(Text("cannot_write-example", folder=folder, reason=error.strerror)) from error
    return folder / "qol.toml"
