"""The private names of Numba on which we build, and which of them this version lacks."""

import logging
from dis import get_instructions
from functools import cache
from importlib import import_module
from inspect import isfunction

# For each use: classes or modules in ``numba.core``, with the names that each must have.
_NAMES: dict[str, dict[str, tuple[str, ...]]] = {
    "options": {"cpu.CPUTargetOptions": ("_nrt", "forceinline", "no_cfunc_wrapper")},
    "linking": {
        "compiler.Compiler": ("compile_extra", "state", "targetctx", "library"),
        "cpu.CPUContext": ("codegen",),
        "codegen.JITCodeLibrary": (
            "_ensure_finalized",
            "_final_module",
            "_get_module_for_linking",
            "_optimize_final_module",
            "enable_object_caching",
        ),
    },
    "cache": {
        "caching.Cache": ("_cache_file", "_impl", "_impl_class", "_load_overload", "cache_path"),
        "caching.CompileResultCacheImpl": ("_locator_classes", "filename_base"),
        "caching.InTreeCacheLocator|_InTreeCacheLocator": ("ensure_cache_path", "get_cache_path"),
        "caching.IndexDataCacheFile": ("_load_index", "_source_stamp", "load", "save"),
        "caching.NullCache": ("cache_path", "load_overload", "save_overload"),
        "dispatcher.Dispatcher": ("_cache", "_compile_for_args", "compile", "typeof_pyval"),
        "serialize.dumps": (),
    },
}


def _has(owner: object, name: str) -> bool:
    """An attribute of instances shows only in the constructor that sets it."""
    constructors = (vars(base).get("__init__") for base in getattr(owner, "__mro__", ()))
    steps = (step for one in constructors if isfunction(one) for step in get_instructions(one))
    stored = (step.argval for step in steps if step.opname == "STORE_ATTR")
    return hasattr(owner, name) or name in stored


def _missing_in(path: str, names: tuple[str, ...]) -> list[str]:
    home, spellings = path.split(".")
    try:
        module = import_module(f"numba.core.{home}")
    except ImportError:
        return [home]
    owner = next(filter(None, (getattr(module, one, None) for one in spellings.split("|"))), None)
    return [name for name in names if not _has(owner, name)] if owner else [path]


@cache
def usable_internals() -> frozenset[str]:
    """The uses whose names are all there. For the others, Numba's public behaviour must do."""
    missing = {
        use: [name for owner in owners.items() for name in _missing_in(*owner)]
        for use, owners in _NAMES.items()
    }
    if names := [name for listed in missing.values() for name in listed]:
        logging.getLogger("gast_deap").warning(
            "Numba %s lacks %s, so %s slower; the results are the same",
            import_module("numba").__version__,
            ", ".join(names),
            "first runs and the search are" if missing["options"] else "first runs are",
        )
    return frozenset(use for use, listed in missing.items() if not listed)
