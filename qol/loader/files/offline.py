"""Keep GDAL off the network. Some GIS files are only pointers to others, which it would fetch."""

import mmap
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from qol.errors import InputError
from qol.loader.files.unpack import parts_of
from qol.messages import Text

_POINTERS = {
    rb"<OGRVRTDataSource": "vrt",
    rb"<(OGRWFSDataSource|(\w+:)?WFS_Capabilities|GDAL_WMS|GDAL_WMTS)": "web_service",
    rb'"gdal_streamed_alg"': "pipeline",
}
_HEAD = 2**16
_CRS_LINK = re.compile(rb'"crs"\s*:\s*\{(?:[^{}]|\{[^{}]*\})*?"type"\s*:\s*"(?:link|url)', re.IGNORECASE)
_NO_NETWORK = {
    # No library knows this kind of proxy, so every request fails before it connects.
    "GDAL_HTTP_PROXY": "offline://offline",
    "GDAL_HTTPS_PROXY": "offline://offline",
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "/offline",
    "GML_DOWNLOAD_SCHEMA": "NO",
    "GML_DOWNLOAD_WFS_SCHEMA": "NO",
    "GML_SKIP_RESOLVE_ELEMS": "ALL",
}


def refuse_pointers(path: Path, name: str) -> None:
    """Stop at a file that would have GDAL fetch something, whatever the file is called."""
    for part in parts_of(path):
        if not part.stat().st_size:
            continue
        with part.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
            head = content[:_HEAD]
            for mark, what in _POINTERS.items():
                if re.search(mark, head):
                    raise InputError(Text("points_elsewhere", file=name, format=what))
            if b"{" in head[:256] and _CRS_LINK.search(content):
                raise InputError(Text("points_elsewhere-crs", file=name))


@contextmanager
def offline() -> Iterator[None]:
    """Within this, GDAL's requests fail unsent: a second guard, for pointers that `refuse_pointers` does not know."""
    import pyogrio

    before = {option: pyogrio.get_gdal_config_option(option) for option in _NO_NETWORK}
    exemptions = {name: os.environ.pop(name) for name in ("no_proxy", "NO_PROXY") if name in os.environ}
    pyogrio.set_gdal_config_options(_NO_NETWORK)
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options(before)
        os.environ.update(exemptions)
