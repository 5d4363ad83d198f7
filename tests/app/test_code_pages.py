import os
import subprocess
import sys

import pytest

from tests.support.saving import folder_with


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_letter_that_the_terminal_lacks_is_escaped(tmp_path, encoding):
    orders = "order_id,customer_id,date,weight_kg\n1,Łuk,2026-03-02,9000"
    folder = folder_with(tmp_path, {"customers.csv": "customer_id,lat,lon\nŁuk,-33.5,-70.6", "orders.csv": orders})
    command, environment = [sys.executable, "-m", "reparto", "check", folder], {"PYTHONIOENCODING": encoding}
    output = subprocess.check_output(command, env=os.environ | environment, timeout=120)
    assert rb"\u0141uk" in output
