"""Fails if files of the package import each other in a circle, also for types or within functions.

python tools/import_circles.py
"""

import graphlib
import sys

import grimp

if __name__ == "__main__":
    graph = grimp.build_graph("gpusim", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    try:
        graphlib.TopologicalSorter(imports).prepare()
    except graphlib.CycleError as error:
        sys.exit("These files import each other: " + " -> ".join(reversed(error.args[1])))
    print(f"No circle among {len(imports)} files.")
