"""A short trial of an installation, in a folder with files of the names that we use inside."""

import os
import subprocess
import sys
from importlib.metadata import files
from pathlib import Path
from tempfile import TemporaryDirectory

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
SCRIPT = """
import calculus, rules, search, viz
import spydersynth
from distributed import LocalCluster
from distributed.client import FutureCancelledError
from spydersynth.emit import emit
from spydersynth.lab import check_lemmas
from spydersynth.lab.strategies import programs

assert calculus.mine and rules.mine and search.mine and viz.mine
result = spydersynth.synthesize("{examples}/budget.spy")
written = spydersynth.save(result, "out", formats=["pdf", "png", "tex", "html", "txt"])
assert result.ok and spydersynth.check(written[2]).ok and emit(result, "boogie")
assert spydersynth.synthesize("{examples}/picture.spy", synthesizer="algebra").ok
assert spydersynth.synthesize("{examples}/../tests/cases/odd_week.spy").exit_code == 1
assert programs().example().procedures
loopback = "127.0.0.1:0"  # Dask serves its health pages even without a dashboard
scheduler = dict(dashboard=False, dashboard_address=loopback)
options = dict(host="127.0.0.1", dashboard_address=loopback, worker_dashboard_address=None)
with LocalCluster(
    n_workers=1, protocol="tcp://", processes=False, scheduler_kwargs=scheduler, **options
) as cluster:
    address = cluster.scheduler_address
    assert check_lemmas(lemmas="synthesis-soundness", programs=5, scheduler=address).exit_code == 0
"""

installed = {file.parts[0] for file in files("spydersynth") if file.suffix == ".py"}
assert installed == {"spydersynth"}, installed
with TemporaryDirectory() as folder:
    os.chdir(folder)
    for name in ("calculus", "rules", "search", "viz"):
        Path(f"{name}.py").write_text("mine = True\n")
    Path("script.py").write_text(SCRIPT.format(examples=EXAMPLES))
    for arguments in (
        ["-W", "ignore", "script.py"],
        [EXAMPLES / "sequents.py"],
        ["-m", "spydersynth", "compare", EXAMPLES / "weeks.spy", "--strategies=dfs", "-o", "race"],
    ):
        subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
    assert Path("race/cactus.svg").is_file()
print("the installation works")
