"""Settings of the map."""

from qol.settings.base import Section


class MapSettings(Section):
    pass
