"""What can be proved of the CUDA build without a GPU."""

import re

import pytest

from gpusim.backends.choice import source_for
from gpusim.backends.devices.source import SET_FIRST_STEP
from gpusim.backends.kernel_eikonal import eikonal_source
from gpusim.core.files import shipped
from gpusim.models.registry import MODELS, parse_model
from tests.backends.cases import CASES
from tests.helpers import start
from tools.inspect_kernels import ARCHITECTURES, compile_for, find_nvrtc

pytestmark = pytest.mark.skipif(not find_nvrtc(), reason="needs the NVRTC wheel")


SOURCES = {model: source_for(parse_model(model)) for model in MODELS} | {
    "eikonal": eikonal_source()
}


@pytest.mark.parametrize("model", SOURCES)
@pytest.mark.parametrize(
    "architecture",
    [
        name if name == "sm_90" else pytest.param(name, marks=pytest.mark.slow)
        for name in ARCHITECTURES
    ],
)
def test_kernels_compile_without_local_memory(model, architecture):
    source = SOURCES[model]
    compiled = compile_for(source.text, architecture)
    local = {name: (kernel.spills, kernel.stack) for name, kernel in compiled.items()}
    assert local == dict.fromkeys([*source.kernels, SET_FIRST_STEP], (0, 0))


def test_every_kernel_takes_its_step_as_a_graph_needs_it():
    """A plain int would compile, and hold only the step within its block."""
    for source in SOURCES.values():
        lasts = re.findall(r"^KERNEL \w+\([^)]*?(\w+) step\)", source.text, re.MULTILINE)
        assert lasts == ["Step"] * (len(source.kernels) + 1)


def test_every_kernel_file_is_part_of_some_model():
    text = "".join(source.text for source in SOURCES.values())
    for path in shipped("kernels").rglob("*.cu*"):
        assert path.read_text().splitlines()[0] in text


@pytest.mark.parametrize("name", CASES)
def test_launches_match_the_compiled_parameters(name):
    batch = start(CASES[name])
    compiled = compile_for(source_for(batch.prepared.settings.model).text, "sm_90")
    for launch in batch.engine.launches:
        passed = [(argument.nbytes, argument.dtype.alignment) for argument in launch.arguments]
        assert [*passed, (4, 4)] == compiled[launch.kernel].parameters


@pytest.mark.parametrize("model", SOURCES)
def test_every_member_lies_where_nvrtc_puts_it(model):
    source = SOURCES[model]
    checks, structs = [], {struct for taken in source.kernels.values() for struct in taken}
    for struct in sorted(structs):
        for member, (kind, offset) in source.layout(struct).fields.items():
            checks.append(f"static_assert(sizeof({struct}::{member}) == {kind.itemsize});")
            checks.append(f"static_assert(__INTADDR__(&(({struct}*)0)->{member}) == {offset});")
    assert compile_for(source.text + "\n".join(checks), "sm_90")
    with pytest.raises(RuntimeError, match="static assertion failed"):
        compile_for(source.text + checks[-1].replace("== ", "== 4 + "), "sm_90")
