"""The entry point of the process that runs one draft's search."""

from reparto.planner.drafts.process import run_search_process
from reparto.platform.container import Container


def _open_services(url: str) -> Container:
    from reparto.app.bootstrap import Services  # slow to import, so the process lowers its priority first

    return Services(url)


if __name__ == "__main__":
    run_search_process(_open_services)
