"""The emitted C, compiled strictly, against the firmware."""

import ctypes
import re
import shutil
import subprocess

import pytest

from flowcomp import slots as at
from flowcomp import status
from flowcomp_host.station.load import load_station
from surrogate_train import shipped
from surrogate_train.c_fields import struct
from surrogate_train.general import gases, samples
from surrogate_train.site.training import c_sources
from tests.support.stations import EXAMPLES, ROOT, calculated, configure, run_of

pytestmark = pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")

STRICT = (
    "-std=c99 -pedantic -Wall -Wextra -Wconversion -Wdouble-promotion -Wshadow -Wmissing-prototypes -Werror"
)
SLOTS = {name: slot for slot, (name, _) in struct("all", set(range(at.COUNT))).fields.items()}
POINTS = [(2.5e6, 320, 100), (5e6, 288, 2e4), (8e6, 263, 1e5)]


class Compiled:
    def __init__(self, source, folder):
        library = folder / "model.so"
        linking = ["-O2", "-ffp-contract=off", "-shared", "-fPIC", "-nostdlib", "-Wl,--no-undefined"]
        subprocess.run(["gcc", *STRICT.split(), *linking, source, "-o", library], check=True)
        self.prefix, self.library = source.stem, ctypes.CDLL(library)
        self.header = source.with_suffix(".h").read_text()

    def struct(self, name, m=None, **values):
        """Filled from `values`, and else from the firmware's memory."""
        body = re.search(rf"struct {self.prefix}_{name} {{(.*?)}}", self.header, re.S)[1]
        names = re.findall(r"float (\w+);", body)
        kind = type(name, (ctypes.Structure,), {"_fields_": [(field, ctypes.c_float) for field in names]})
        return kind(**{field: m[SLOTS[field]] for field in names if m and field in SLOTS} | values)

    def call(self, name, *structs):
        getattr(self.library, f"{self.prefix}_{name}")(*map(ctypes.byref, structs))
        return structs[-1]


@pytest.mark.parametrize("name", ["mlp", "gmdh"])
def test_a_general_model(name, tmp_path):
    c = Compiled(shipped.FOLDER / f"flowcomp_{name}.c", tmp_path)
    run = run_of(configure(method={"correction": name}))
    gas = dict(run.config["gas"]["composition"])
    for number, pressure, temperature in re.findall(r"z_(\d); .* at (\d+) MPa and (\d+) K", c.header):
        m = calculated(run, pressure=1e6 * int(pressure), temperature=int(temperature), dp=1e3)
        gas |= {f"z_{number}": m[at.Z], f"isentropic_exponent_{number}": m[at.REAL_KAPPA]}
    terms = c.call("prepare", c.struct("setup", m, **gas), c.struct("terms"))
    for pressure, temperature, dp in POINTS:
        m = calculated(run, pressure=pressure, temperature=temperature, dp=dp)
        result = c.call("correct", terms, c.struct("point", m), c.struct("result"))
        assert (result.status, result.factor) == (0, pytest.approx(m[at.CORRECTION_FACTOR], abs=2e-7))

    too_cold = c.call("correct", terms, c.struct("point", m, temperature=250), c.struct("result"))
    terms = c.call("prepare", c.struct("setup", m, **gas, hydrogen=0.2), c.struct("terms"))
    other_gas = c.call("correct", terms, c.struct("point", m), c.struct("result"))
    assert {(each.status, each.factor) for each in (too_cold, other_gas)} == {(status.SURROGATE_FALLBACK, 1)}


PROGRAM = """
#include <stdio.h>
#include "flowcomp_NAME.h"

static const struct flowcomp_NAME_setup setup = {SETUP};
static const struct flowcomp_NAME_point points[] = {POINTS};

int main(void)
{
    struct { struct flowcomp_NAME_terms terms; float behind; } kept;
    struct flowcomp_NAME_result result;
    kept.behind = 7;
    flowcomp_NAME_prepare(&setup, &kept.terms);
    for (unsigned n = 0; n < sizeof points / sizeof *points; n++) {
        flowcomp_NAME_correct(&kept.terms, &points[n], &result);
        printf("%.9g\\n", result.factor);
    }
    return kept.behind != 7;
}
"""


@pytest.mark.parametrize("recompiled", [False, True])
@pytest.mark.parametrize(("name", "worst_ppm"), [("mlp", 20), ("gmdh", 30)])
def test_a_program_for_the_released_header_gets_a_right_factor(name, worst_ppm, recompiled, tmp_path):
    """It fills in the released fields alone, from pyaga8 and fluids. It may keep its copy of the header."""
    released, truth = ROOT / "tests/released/c0d2851/models", samples.figure_13()
    header = (released / f"flowcomp_{name}.h").read_text()
    anchors = [f"{quantity}_{number}" for number in (1, 2, 3) for quantity in ("z", "isentropic_exponent")]
    columns = {field: truth.memory[slot] for field, slot in SLOTS.items() if slot in truth.memory}
    columns |= dict(zip((*gases.NAMES, *anchors), (*truth.fractions, *truth.anchors), strict=True))

    def initialiser(struct, row):
        fields = re.findall(r"float (\w+);", re.search(rf"_{struct} {{(.*?)}}", header, re.S)[1])
        return ", ".join(f".{field} = {columns[field][row]:.9g}" for field in fields)

    points = ", ".join(f"{{{initialiser('point', row)}}}" for row in range(len(truth.factor)))
    program = (
        PROGRAM.replace("NAME", name).replace("SETUP", initialiser("setup", 0)).replace("POINTS", points)
    )
    (tmp_path / "program.c").write_text(program)
    sources = ["program.c", shipped.FOLDER / f"flowcomp_{name}.c"]
    include = shipped.FOLDER if recompiled else released
    subprocess.run(["gcc", "-std=c99", "-I", include, *sources, "-o", "program"], cwd=tmp_path, check=True)
    factors = [float(line) for line in subprocess.check_output(tmp_path / "program").split()]
    assert factors == pytest.approx(truth.factor, rel=worst_ppm / 1e6)


def test_a_site_model_to_the_last_bit(tmp_path):
    run = run_of(load_station(EXAMPLES / "site.toml"))
    for file, text in c_sources("site", run.config["site"]["model"]).items():
        (tmp_path / file).write_text(text)
    c = Compiled(tmp_path / "site.c", tmp_path)
    for pressure, temperature, dp in POINTS:
        m = calculated(run, pressure=pressure, temperature=temperature, dp=dp)
        assert bytes(c.call("evaluate", c.struct("point", m), c.struct("result"))) == bytes(
            c.struct("result", m)
        )
    assert c.call("evaluate", c.struct("point", m, dp=2e5), c.struct("result")).status == status.SITE_FALLBACK
