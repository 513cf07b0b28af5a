"""Compiles the kernels with NVRTC, which needs no GPU, and lists what each takes.

python tools/inspect_kernels.py [--architecture sm_90]
"""

import argparse
import ctypes
import re
import sysconfig
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from gpusim.backends.choice import source_for
from gpusim.backends.devices.cuda import OPTIONS
from gpusim.models.registry import MODELS, parse_model

ARCHITECTURES = ("sm_75", "sm_80", "sm_90", "sm_120")
CUPY_ADDS = ("-ftz=true",)


@dataclass(frozen=True)
class Kernel:
    registers: int
    stack: int  # bytes
    spills: int
    parameters: list[tuple[int, int]]  # size and alignment


def find_nvrtc():
    return next(Path(sysconfig.get_path("purelib")).glob("nvidia/*/lib/libnvrtc.so.*"), None)


@cache
def _nvrtc():
    for builtins in find_nvrtc().parent.glob("libnvrtc-builtins.so.*"):
        ctypes.CDLL(str(builtins))
    return ctypes.CDLL(str(find_nvrtc()))


def _output(program, name):
    size = ctypes.c_size_t()
    getattr(_nvrtc(), f"nvrtcGet{name}Size")(program, ctypes.byref(size))
    text = ctypes.create_string_buffer(size.value)
    getattr(_nvrtc(), f"nvrtcGet{name}")(program, text)
    return text.value.decode()


@cache
def compile_for(text, architecture):
    """Each kernel by name. Raises RuntimeError for an error or a warning."""
    program = ctypes.c_void_p()
    _nvrtc().nvrtcCreateProgram(ctypes.byref(program), text.encode(), b"kernels.cu", 0, None, None)
    options = [*OPTIONS, *CUPY_ADDS, f"-arch={architecture}", "--ptxas-options=-v", "--no-cache"]
    words = (ctypes.c_char_p * len(options))(*map(str.encode, options))
    failed = _nvrtc().nvrtcCompileProgram(program, len(options), words)
    log, ptx = _output(program, "ProgramLog"), _output(program, "PTX")
    _nvrtc().nvrtcDestroyProgram(ctypes.byref(program))
    if failed or "warning" in log:
        raise RuntimeError(log)
    kernels = {}
    for name, declared in re.findall(r"\.entry (\w+)\((.*?)\)", ptx, re.DOTALL):
        report = log.split(f"Function properties for {name}\n")[1]
        figures = (
            int(re.search(rf"(\d+) {what}", report)[1])
            for what in ("registers", "bytes stack", "bytes spill stores")
        )
        parameters = [
            (int(size or 1) * int(bits) // 8, int(alignment or int(bits) // 8))
            for alignment, bits, size in re.findall(
                r"\.param (?:\.align (\d+) )?\.[a-z](\d+) \w+(?:\[(\d+)\])?", declared
            )
        ]
        kernels[name] = Kernel(*figures, parameters)
    return kernels


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--architecture", default="sm_90")
    architecture = parser.parse_args().architecture
    for model in MODELS:
        for name, kernel in compile_for(source_for(parse_model(model)).text, architecture).items():
            print(
                f"{model:21}{name:17}{kernel.registers:4} registers{kernel.stack:4} B "
                f"stack{kernel.spills:4} B spilled"
            )
