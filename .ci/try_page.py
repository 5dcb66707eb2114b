"""Start `qol open` in the current folder, and see that it serves its page, its static files and the example."""

import re
import subprocess
import sys
from urllib.request import ProxyHandler, Request, build_opener

fetch = build_opener(ProxyHandler({})).open
command = [sys.executable, "-u", "-m", "qol", "open", "--no-browser"]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
    try:
        origin, key = re.search(r"(http://127\.0\.0\.1:\d+)(/\S+/)", server.stdout.readline()).groups()
        page = fetch(Request(f"{origin}{key}example", b"", {"Origin": origin})).read().decode()
        assert "simulated-deaths.csv" in page
        static = re.findall(r'(?:src|href)="([^"]+\.(?:js|css))"', page)
        assert static
        for name in static:
            assert fetch(origin + name if name.startswith("/") else origin + key + name).read()
    finally:
        server.terminate()
print("qol open serves its page.")
