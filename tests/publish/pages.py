from axe_playwright_python.sync_playwright import Axe


def serious_findings(page):
    """What axe-core finds that is serious or critical."""
    violations = Axe().run(page).response["violations"]
    return [
        (each["id"], each["nodes"][0]["html"][:200]) for each in violations if each["impact"] in ("serious", "critical")
    ]
