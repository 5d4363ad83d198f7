"""`python -m stack up|down|osrm|osrm-down`"""

import argparse
import sys
from pathlib import Path

from stack import kafka
from stack.control import FALLBACK, Stack
from stack.osrm import OsrmServer
from stack.servers import StackError

parser = argparse.ArgumentParser(prog="python -m stack", description="A broker, a database and OSRM on loopback.")
parser.add_argument("action", choices=["up", "down", "osrm", "osrm-down"])
parser.add_argument("--folder", type=Path, default=Path(".stack"))
parser.add_argument("--extract", help="OSRM's map, as an .osm.pbf file")
parser.add_argument("--port", type=int, default=5000, help="OSRM's port")
arguments = parser.parse_args()
stack, roads = Stack(arguments.folder), OsrmServer(arguments.folder)
try:
    if arguments.action == "osrm":
        if not arguments.extract:
            raise StackError("Name an OpenStreetMap extract: make osrm PBF=region.osm.pbf")
        url = roads.up(Path(arguments.extract), arguments.port)
        print(f'OSRM is up, until `make osrm-down`. Under [travel] in depot.toml, write: osrm_url = "{url}"')
    elif arguments.action == "osrm-down":
        roads.stop()
    elif arguments.action == "down":
        stack.down()
    else:
        if not (has_java := kafka.is_available()):
            print(FALLBACK, flush=True)
        stack.up(has_java)
        print(f"{' and '.join(stack.products())} are up. To use them: set -a; . {arguments.folder / 'env'}; set +a")
except StackError as error:
    sys.exit(str(error))
