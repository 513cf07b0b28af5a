"""Guesses the part that each layer of a drawing plays, from its name and from what it holds."""

import re
from collections import defaultdict
from fnmatch import fnmatchcase

import numpy as np
import shapely
from shapely import Geometry

from gpusim.core.errors import InputError, suggest
from gpusim.importing.areas import closed, grown, holds, opened, span
from gpusim.plan.formats.strokes import Stroke
from gpusim.plan.formats.vector import polygons
from gpusim.plan.shapes import merge

PARTS = ("walls", "doors", "windows", "openings", "stairs", "other", "ignore")
THICKEST = 0.52  # m between the two lines of a wall; a closed outline may be thicker
_THINNEST = 0.055  # m; two lines that are closer are a leaf or a pane
_LEAST_RUN = 1.5  # m, of a wall that is known by its shape alone

# In the order of precedence. A word stands alone unless * lets a compound go on. The codes are
# those of the AIA guidelines, Uniclass and CI/SfB.
_WORDS = {
    "ignore": "dim dims dimension* *bemass* *bemaß* masse maße cota cotas cote cotes cotation* "
    "quote maat* anno* note notes *text texts texte* texto* "
    "txt iden tag tags beschrift* grid* axis axes achse* "
    "*raster ejes eje eixo* assi title* ttlb frame rahmen plankopf cartouche defpoints "
    "furn* *möbel* *moebel* mobil* mueble* arred* meubel* equip* eqpm fixt* case casework "
    "sanit* plumb* elec* light* hvac ceil* clng decke* plafond* roof* dach* toit* cubierta* "
    "foot* found* fndn fundament* stem header* beam* demo* abbruch* overhead ovhd above "
    "plant* tree* topo* site landscap* garage",
    "openings": "opening* *öffnung* *oeffnung* ouverture* abertura* hueco* vano vanos menuiser* "
    "carpint* infiss* serrament* esquadria* kozijn*",
    "doors": "*door* *tür* *tuer* tur turen porte portes porta portas puerta* *deur* *dörr* *dør* "
    "drzwi dveře dvere ovi ovet kapı *двер* *门* *門* *ドア* *문* ef2530_10",
    "windows": "*window* glaz* glass curtain* cwal *fenster* *verglas* fenêtre* fenetre* vitr* "
    "ventana* finestr* janela* raam ramen *fönster* *vindu* okno okna ikkuna* *окн* *窗* *窓* *창*",
    "walls": "*wall* partition* prtn *wand* *wände* *waende* mauer* mur murs cloison* muro muros "
    "muri muratur* pared* tabique* parete pareti alvenaria* *muur* *muren* *vägg* *vegg* *væg* "
    "*ścian* *scian* stěn* zdi seinä* duvar* *стен* *перегород* *墙* *牆* *壁* *벽* ef2510 "
    "col cols column* *stütze* *stuetze* säule* poteau* pilar* pilastr* kolom* *колонн* *柱*",
    "stairs": "*stair* strs *treppe* escalier* escalera* escada* scala scale trap trappen "
    "*лестниц* *楼梯* *階段*",
}


def own_name(name: str) -> str:
    """Without that of the external drawing that the layer came from."""
    return re.split(r"\$\d+\$|\|", name)[-1]


def part_by_name(name: str) -> str | None:
    plain_name = own_name(name.lower())
    words = re.findall(r"[^\W\d_]+", plain_name) + [
        re.sub(r"[\W_]", "", code) for code in _codes(plain_name)
    ]
    parts = [
        part
        for part, patterns in _WORDS.items()
        if any(fnmatchcase(word, pattern) for word in words for pattern in patterns.split())
    ]
    if parts[:2] == ["doors", "windows"]:
        return "openings"
    return parts[0] if parts else None


def _codes(name: str) -> list[str]:
    return re.findall(r"ef[_ -]?\d\d[_ -]?\d\d", name)


def chosen_parts(given: dict[str, str], layers: list[str]) -> dict[str, str]:
    """For each layer that the user names: in full, by a part of its name or with wildcards."""
    chosen: dict[str, str] = {}
    for name, part in given.items():
        if part not in PARTS:
            raise InputError(f"--layer {name}={part}: no such part. {suggest(part, PARTS)}")
        wanted = name.lower()
        meant = (
            [wanted] if wanted in layers else [n for n in layers if fnmatchcase(n, f"*{wanted}*")]
        )
        if not meant:
            raise InputError(
                f"--layer {name}: no visible layer is called so. {suggest(name, layers)}"
            )
        chosen |= dict.fromkeys(meant, part)
    return chosen


def between_pairs(lines: list[Geometry]) -> Geometry:
    """The long, slim areas between lines that run side by side, as the faces of a wall do."""
    solid = opened(closed(shapely.MultiLineString(lines), THICKEST), _THINNEST)
    slim = solid.difference(grown(opened(solid, 2 * THICKEST), 1e-3))
    return merge(part for part in polygons(slim) if span(part) > _LEAST_RUN)


def _is_poché(shape: Geometry) -> bool:
    return holds(shape, _THINNEST) and not holds(shape, 1.5) and span(shape) > _LEAST_RUN


def _heavy_layers(by_layer: dict[str, list[Stroke]]) -> list[str]:
    """Those above the widest step between the weights of the pens that are much in use."""
    weights = {
        name: max(stroke.weight for stroke in strokes_of_layer)
        for name, strokes_of_layer in by_layer.items()
    }
    steps = np.unique(
        [
            max(weight, 1e-9)
            for name, weight in weights.items()
            if sum(shapely.get_num_coordinates(s.shape) for s in by_layer[name]) > 10
        ]
    )
    if len(steps) < 2 or (ratios := steps[1:] / steps[:-1]).max() < 1.4:
        return []
    least = steps[1 + np.flatnonzero(ratios >= min(ratios.max(), 1.9))[-1]]
    return [name for name, weight in weights.items() if weight >= least]


def walls_by_content(strokes: list[Stroke]) -> dict[str, str]:
    """The layers that hold walls, each with the sign of that."""
    fills, lines = defaultdict[str, list[Stroke]](list), defaultdict[str, list[Stroke]](list)
    for stroke in strokes:
        (fills if stroke.filled else lines)[stroke.layer].append(stroke)
    lengths = {
        name: sum(stroke.shape.length for stroke in areas if _is_poché(stroke.shape))
        for name, areas in fills.items()
    }
    paired = {
        name: between_pairs([s.shape for s in strokes if s.shape.length > 0.25]).length
        for name, strokes in lines.items()
    }
    most = max([*lengths.values(), *paired.values(), 20.0])
    found = {name: "filled" for name, length in lengths.items() if length > 0.25 * most}
    heavy = _heavy_layers(lines)
    if sum(stroke.shape.length for name in heavy for stroke in lines[name]) > 0.25 * most:
        found = dict.fromkeys(heavy, "heavy") | found
    return found or {name: "paired" for name, length in paired.items() if length > 0.5 * most}
