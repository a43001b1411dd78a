from graphlib import TopologicalSorter

import grimp

PACKAGES = (
    "flowcomp",
    "surrogate_train",
    "host_sim",
    "flowcomp_codegen",
    "flowcomp_reference",
    "flowcomp_host",
    "flowcomp_cli",
)


def test_no_module_imports_itself_by_way_of_others():
    """Imports inside functions count too. `.importlinter` holds the layers."""
    graph = grimp.build_graph(*PACKAGES, exclude_type_checking_imports=True, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports) > 300
