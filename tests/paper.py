"""The paper's two sites, and 60 decisions that an independent implementation made for them."""

import json
from pathlib import Path

TRACE = json.loads((Path(__file__).parent / "data" / "paper-trace.json").read_text())
