import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw

from gpusim import InputError
from gpusim.plan.formats import bitmap
from gpusim.plan.formats.pixels import area_of
from gpusim.plan.settings import Paint
from tests.helpers import CONFIGS, DATA, needs_shared

BUILDING = {"#00ff00": "exit", "#ff00ff": {"area": "people"}, "#ff0000": {"zone": "slow"}}
HOSPITAL = {"#33ffff": {"person": "beds"}, "#219021": {"person": "staff"}}


def painted(scale=1):
    """40 by 30 pixels."""
    image = Image.new("RGB", (40 * scale, 30 * scale), "black")
    for box, colour in (
        ((2, 2, 38, 28), "white"),
        ((38, 10, 40, 16), "red"),
        ((20, 2, 26, 8), "yellow"),
    ):
        ImageDraw.Draw(image).rectangle(
            [scale * edge - (at > 1) for at, edge in enumerate(box)], colour
        )
    return image


def read(path, size=0.2, palette=None):
    return bitmap.read(
        path, size, {name: Paint.model_validate(paint) for name, paint in (palette or {}).items()}
    )


@pytest.mark.parametrize(
    ("suffix", "mode"),
    [
        ("bmp", "P"),
        ("png", "RGBA"),
        ("gif", "P"),
        ("tiff", "RGB"),
        ("tiff", "CMYK"),
        ("jpg", "RGB"),
    ],
)
def test_every_format_gives_the_same_plan_from_the_lower_left(tmp_path, suffix, mode):
    image = painted()
    image.putpixel((6, 24), (0, 0, 255))
    image.convert(mode).save(tmp_path / f"plan.{suffix}", quality=85)
    drawing = read(tmp_path / f"plan.{suffix}")
    assert drawing.walkable.area == pytest.approx((36 * 26 + 12) * 0.04)
    assert [area.bounds for area in drawing.exits] == [(7.6, 2.8, 8, 4)]
    assert drawing.zones["slow"].bounds == (4, 4.4, 5.2, 5.6)
    np.testing.assert_allclose(drawing.people["people"], [[1.3, 1.1]])


@pytest.mark.parametrize("mode", ["1", "L", "LA", "I;16"])
def test_grey_plans_are_wall_and_floor(tmp_path, mode):
    Image.fromarray(np.pad(np.full((20, 30), 255, np.uint8), 2)).convert(mode).save(
        tmp_path / "plan.png"
    )
    assert read(tmp_path / "plan.png").walkable.bounds == (0.4, 0.4, 6.4, 4.4)


@pytest.mark.parametrize("method", [Image.Resampling.LANCZOS, Image.Resampling.BILINEAR])
def test_smoothed_edges_invent_nothing(tmp_path, method):
    painted(7).resize((130, 97), method).save(tmp_path / "plan.png")
    drawing = read(tmp_path / "plan.png", 8 / 130)
    assert (len(drawing.exits), drawing.people, list(drawing.zones)) == (1, {}, ["slow"])
    assert drawing.walkable.area == pytest.approx(37.9, rel=0.03)


def test_an_unknown_colour_is_named_with_its_place(tmp_path):
    image = painted()
    ImageDraw.Draw(image).rectangle((10, 10, 14, 14), "#ff00ff")
    image.save(tmp_path / "plan.png")
    with pytest.raises(InputError, match=r"#ff00ff \(25 pixels, such as in column 12, row 12"):
        read(tmp_path / "plan.png")
    assert read(tmp_path / "plan.png", palette={"#FF00FF": {"area": "guests"}}).areas[
        "guests"
    ].area == pytest.approx(1)


@pytest.mark.parametrize("size", [0.02, 20])
def test_an_implausible_scale_is_pointed_out(tmp_path, size):
    painted().save(tmp_path / "plan.png")
    assert "implausible" in read(tmp_path / "plan.png", size).warnings[0]


def test_an_image_past_the_limit_is_refused_unread(tmp_path):
    Image.new("1", (9000, 9000)).save(tmp_path / "plan.png")
    with pytest.raises(InputError, match="limit of 50,000,000 pixels"):
        read(tmp_path / "plan.png")


@given(st.integers(0, 2**32))
def test_an_area_holds_exactly_its_pixels(seed):
    import shapely

    mask = np.random.default_rng(seed).random((9, 12)) < 0.6
    rows, columns = np.indices(mask.shape) + 0.5
    np.testing.assert_array_equal(
        shapely.contains_xy(area_of(mask, 0.3), 0.3 * columns, 0.3 * rows), mask
    )


@settings(max_examples=80)
@given(
    st.sampled_from(["png", "bmp", "gif", "jpg"]),
    st.integers(0, 400),
    st.binary(min_size=1, max_size=3),
)
def test_a_damaged_image_is_read_or_refused(tmp_path, suffix, at, junk):
    painted().save(path := tmp_path / f"plan.{suffix}")
    content = path.read_bytes()
    path.write_bytes(content[:at] + junk + content[at + len(junk) :])
    try:
        assert read(path).walkable.is_valid
    except InputError as refusal:
        assert str(refusal).endswith(".")


_REAL = [
    ("aircraft/embraer190_1_klein.bmp", {}, 6, 100),
    ("aircraft/embraer190_2_klein.bmp", {}, 6, 100),
    ("aircraft/a380_klein_NG.bmp", {}, 10, 398),
    ("hospital/batch_image_left.bmp", HOSPITAL, 1, 55),
    ("buildings/config2_build.png", BUILDING, 2, 0),
    ("buildings/grundCAB_E.png", BUILDING, 4, 0),
]


@pytest.mark.parametrize(
    ("path", "palette", "exits", "people"),
    [(CONFIGS / "plans/regional_jet.png", {}, 6, 88)]
    + [pytest.param(DATA / name, *rest, marks=needs_shared) for name, *rest in _REAL],
)
def test_a_plan_saved_again_keeps_its_walls_and_exits(tmp_path, path, palette, exits, people):
    original = read(path, 1, palette)
    assert (len(original.exits), sum(map(len, original.people.values()))) == (exits, people)
    pixels = np.array(Image.open(path).convert("RGBA"))
    Image.fromarray(pixels[..., :3]).save(tmp_path / "again.jpg", quality=85)
    pixels[(pixels == 255).all(axis=2)] = 0
    Image.fromarray(pixels).save(tmp_path / "again.png")
    for name, tolerance in (("again.png", 0), ("again.jpg", 0.002)):
        again = read(tmp_path / name, 1, palette)
        assert (
            again.walkable.symmetric_difference(original.walkable).area
            <= tolerance * original.walkable.area
        )
        assert len(again.exits) == exits and sum(map(len, again.people.values())) <= people
