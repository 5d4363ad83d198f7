"""`python -m stack up|down`"""

import argparse
import sys
from pathlib import Path

from stack import kafka
from stack.control import FALLBACK, Stack
from stack.servers import StackError

parser = argparse.ArgumentParser(prog="python -m stack", description="A broker and a database on loopback.")
parser.add_argument("action", choices=["up", "down"])
parser.add_argument("--folder", type=Path, default=Path(".stack"))
arguments = parser.parse_args()
stack = Stack(arguments.folder)
try:
    if arguments.action == "down":
        stack.down()
    else:
        if not (real := kafka.is_available()):
            print(FALLBACK, flush=True)
        stack.up(real)
        print(f"{' and '.join(stack.products())} are up. To use them: set -a; . {arguments.folder / 'env'}; set +a")
except StackError as error:
    sys.exit(str(error))
