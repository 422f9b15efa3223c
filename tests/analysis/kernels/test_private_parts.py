"""Each library's private parts are used in one module, and are still as that module expects.

Our own modules are imported inside the checks, so that one which a new version breaks still gets a plain message.
"""

import ast
import ctypes
import re
from contextlib import contextmanager
from importlib import import_module
from importlib.metadata import version
from operator import attrgetter
from pathlib import Path

import numba
import numpy as np
import pytest
from llvmlite import ir

ANALYSIS = Path(__file__).parents[3] / "analysis"
MODULES = {
    "numba": "kernels/numerics/numba_internals.py",
    "llvmlite": "kernels/numerics/tracing.py",
    "nutpie": "kernels/sampling/nuts.py",
}
# What any module may use of Numba. Of the other two libraries it may use nothing.
PUBLIC = {f"numba.{name}" for name in ("carray", "njit", "typeof", "types")}
PRIVATE_WORDS = re.compile(r"\._cache\b|\b_nrt\b|no_c(python|func)_wrapper|\.overloads\b|CompileResultWAP")


@contextmanager
def relying_on(library, part):
    try:
        yield
    except Exception as error:
        pytest.fail(
            f"{library} {version(library)} has changed a private part: {part}. Adapt analysis/{MODULES[library]}, "
            f"or keep the earlier version in pyproject.toml. ({error!r})"
        )


def imported_names(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def doubled(x):
    return 2 * x


@pytest.mark.parametrize("library", MODULES)
def test_only_one_module_uses_a_librarys_private_parts(library):
    users = set()
    for path in ANALYSIS.rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        private = {name for name in imported_names(source) if name.split(".")[0] == library} - PUBLIC
        if private or (library == "numba" and PRIVATE_WORDS.search(source)):
            users.add(path.relative_to(ANALYSIS).as_posix())
    assert users == {MODULES[library]}


def test_a_change_is_reported_with_the_library_the_part_and_our_module():
    with pytest.raises(pytest.fail.Exception, match=r"numba .*: _gone\. .*numba_internals\.py"):  # noqa: SIM117
        with relying_on("numba", "_gone"):
            _ = numba._gone


def test_numba_leaves_out_wrappers_when_asked():
    with relying_on("numba", "the options no_cpython_wrapper and no_cfunc_wrapper"):
        compiled = numba.njit("int64(int64)", no_cpython_wrapper=True, no_cfunc_wrapper=True)(doubled)
        assert not re.search(r"define .*(cpython|cfunc)", compiled.inspect_llvm(compiled.signatures[0]))


def test_numba_compiles_without_reference_counting_when_asked():
    with relying_on("numba", "the option _nrt"):
        assert numba.njit(_nrt=False)(doubled)(2) == 4
        with pytest.raises(Exception, match="NRT"):
            numba.njit(_nrt=False)(lambda: np.zeros(3).sum())()


@pytest.mark.parametrize(
    "path", ["load_overload", "_cache_file._load_index", "_cache_file.load", "_cache_file.save"], ids=str
)
def test_numbas_cache_calls_the_methods_that_we_wrap(path, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    with relying_on("numba", f"Dispatcher._cache.{path}"):
        compiled, calls = numba.njit(cache=True)(doubled), []
        owner = compiled._cache._cache_file if "." in path else compiled._cache
        name = path.split(".")[-1]
        method = getattr(owner, name)
        setattr(owner, name, lambda *arguments: calls.append(arguments) or method(*arguments))
        assert compiled(2) == 4 and calls


def test_numbas_cache_is_dropped_when_its_stamp_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    with relying_on("numba", "Dispatcher._cache._cache_file._source_stamp"):
        hits = []
        for stamp in ("first", "first", "second"):
            compiled = numba.njit(cache=True)(doubled)
            compiled._cache._cache_file._source_stamp = stamp
            compiled(2)
            hits.append(sum(compiled.stats.cache_hits.values()))
        assert hits == [0, 1, 0]


def test_numba_gives_a_kernels_address():
    with relying_on("numba", "Dispatcher.overloads and types.CompileResultWAP"):
        from broodyear.analysis.kernels.numerics.numba_internals import c_address

        compiled = numba.njit(doubled)
        assert ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)(c_address(compiled, (numba.int64,)))(21) == 42


def test_numba_lays_out_arrays_and_tuples_as_we_do():
    with relying_on("numba", "the layout of arrays and tuples in memory"):
        from broodyear.analysis.kernels.numerics.numba_internals import memory_words

        @numba.njit(_nrt=False)
        def copy_words(pointer, data):
            pointer[0] = data

        # Numba writes its own layout, so a different one is seen and is never read as ours.
        data, words = (7, (np.zeros((2, 3)), 0.5)), np.full(64, -1, np.int64)
        kind = numba.typeof(data)

        @numba.extending.intrinsic
        def as_pointer(_context, address):
            def generate(context, builder, signature, codes):
                return builder.inttoptr(codes[0], context.get_value_type(signature.return_type))

            return numba.types.CPointer(kind)(address), generate

        numba.njit(lambda address, data: copy_words(as_pointer(address), data))(words.ctypes.data, data)
        words[1:3] = 0  # the array's owners
        ours = memory_words(data)
        assert words[: len(ours) + 1].tolist() == [*ours, -1]


def test_numba_passes_arrays_to_generated_code_and_takes_its_results():
    with relying_on("numba", "as_dtype, or a context's make_array, make_tuple or get_dummy_value"):
        from broodyear.analysis.kernels.numerics.tracing import traced

        @traced()
        def set_first(values):
            values[0] = 5

        @traced((np.float64, np.int64))
        def first_and_length(values):
            return values[0], values.length

        @numba.njit
        def both(values):
            set_first(values)
            return first_and_length(values)

        assert both(np.zeros(3)) == (5, 3)


def test_llvmlite_writes_an_attribute_with_a_value():
    with relying_on("llvmlite", "a function's attributes being a set"):
        from broodyear.analysis.kernels.numerics.tracing import prefer_wide_vectors

        assert isinstance(ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), []), "f").attributes, set)
        compiled = numba.njit("void()")(lambda: prefer_wide_vectors())
        assert '"prefer-vector-width"="512"' in compiled.inspect_llvm(())


def test_llvmlite_writes_metadata_that_refers_to_itself():
    with relying_on("llvmlite", "ir.MDValue and its operands"):
        module = ir.Module()
        node = ir.MDValue(module, [module.add_metadata(["option"])], str(len(module.metadata)))
        node.operands = (node, *node.operands)
        assert "!1 = !{ !1, !0 }" in str(module)


@pytest.mark.parametrize(
    "part",
    [
        "sample.CompiledModel._make_sampler",
        "_lib.LogpFunc",
        "_lib.ExpandFunc",
        "_lib.PyVariable.new_variables",
        "_lib.PyMcModel",
        "_lib.PySampler.from_pymc",
        "_lib.PyTrace.get_arrow_trace",
    ],
)
def test_nutpie_has_the_part(part):
    with relying_on("nutpie", part):
        from broodyear.analysis.kernels.sampling.nuts import import_nutpie

        import_nutpie()
        module, name = part.split(".", 1)
        assert callable(attrgetter(name)(import_module(f"nutpie.{module}")))


def test_nutpies_private_route_gives_the_draws_of_its_public_one():
    def density(x):
        return -0.5 * x @ x, -x

    def start(seed):
        return np.random.default_rng(seed).uniform(-1, 1, 2)

    with relying_on("nutpie", "how _lib.PyMcModel calls a LogpFunc and an ExpandFunc, or what its trace holds"):
        from broodyear.analysis.kernels.sampling import nuts

        ours = nuts.run_chains(nuts.PythonTarget(density, 2), start, 7, 3, 30, nuts.Effort(50, acceptance=0.8))
        model = import_module("nutpie.compiled_pyfunc").from_pyfunc(
            2,
            lambda: density,
            lambda *_: lambda x: {"x": x},
            [np.dtype(float)],
            [(2,)],
            ["x"],
            make_initial_point_fn=start,
        )
        theirs = nuts.import_nutpie().sample(model, seed=7, chains=3, cores=1, tune=50, draws=30, progress_bar=False)
        np.testing.assert_array_equal(ours.points, theirs.posterior["x"])
