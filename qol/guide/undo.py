"""Take back the page's changes to a study's folder, the last one first."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from qol.guide.folder import StudyFolder


class _Change(NamedTuple):
    """The files that held the choices `before` it, the `moves` of other files, and the folder's version `after` it."""

    before: dict[Path, bytes]
    moves: list[tuple[Path, Path]]
    after: str


class History:
    """The changes made to one `folder` since the page was started."""

    def __init__(self, folder: StudyFolder) -> None:
        self._folder, self._changes = folder, list[_Change]()

    @contextmanager
    def recording(self) -> Iterator[None]:
        """Whatever is done to the folder within this is one change."""
        folder = self._folder
        before, moved = folder.own_files(), len(folder.moves)
        try:
            yield
        finally:
            if folder.own_files() != before or folder.moves[moved:]:
                self._changes.append(_Change(before, folder.moves[moved:], folder.version()))

    @property
    def can_undo(self) -> bool:
        """Not once the folder has been changed by other means: that change would be lost."""
        return bool(self._changes) and self._changes[-1].after == self._folder.version()

    def undo(self) -> None:
        """Put the folder back as it was before the last change, if that can be done."""
        if not self.can_undo:
            return
        change = self._changes.pop()
        for source, target in reversed(change.moves):
            source.parent.mkdir(exist_ok=True)
            target.replace(source)
        for path in self._folder.own_files().keys() - change.before.keys():
            path.unlink()
        for path, content in change.before.items():
            path.write_bytes(content)
