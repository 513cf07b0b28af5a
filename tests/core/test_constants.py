from tools.write_constants import HEADER, header_text


def test_the_kernels_have_the_constants_of_python():
    assert HEADER.read_text(encoding="utf-8") == header_text(), (
        "run python tools/write_constants.py"
    )
