"""Maps the top-level folders into the `tiebout` package and builds the Cython kernels.

The kernels use Python's stable ABI, so one wheel serves Python 3.11 and later. Three environment variables change the
build: TIEBOUT_OPENMP=0 leaves OpenMP out, TIEBOUT_STABLE_ABI=0 builds for the running Python only, and
TIEBOUT_BOUNDSCHECK=1 turns Cython's bounds checks on.
"""

import os
import shutil
import sys
import sysconfig
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError

PARTS = ("viz", "replications", "experiments", "scenarios", "io", "abm", "equilibrium", "ext")
FOLDERS = {"tiebout": "app"} | {f"tiebout.{part}": part for part in PARTS}
LINKS = Path(".editable")
OPENMP_PROBE = "#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n"
BOUNDSCHECK = os.environ.get("TIEBOUT_BOUNDSCHECK") == "1"
# A free-threaded Python cannot load the stable ABI of 3.11.
STABLE_ABI = os.environ.get("TIEBOUT_STABLE_ABI") != "0" and not sysconfig.get_config_var("Py_GIL_DISABLED")


class BuildKernels(build_ext):
    """Adds the flags that this compiler understands. None of them names an instruction set."""

    def build_extensions(self) -> None:
        if self.compiler.compiler_type == "msvc":
            flags, openmp, openmp_link = ["/O2", "/fp:precise"], ["/openmp"], []
        else:
            # A fused multiply-add rounds once, so letting the compiler fuse would make paths depend on the processor.
            flags = ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
            openmp = openmp_link = ["-fopenmp"]
        if os.environ.get("TIEBOUT_OPENMP") == "0" or not self._builds(openmp, openmp_link):
            openmp = openmp_link = []
        for extension in self.extensions:
            extension.extra_compile_args += flags + openmp
            extension.extra_link_args += openmp_link
        super().build_extensions()

    def run(self) -> None:
        # Python prefers a kernel built for its own version, so one left by an earlier build would hide the new one.
        for extension in self.extensions:
            path = Path(self.get_ext_fullpath(extension.name))
            stale = path.with_name(extension.name.rpartition(".")[2] + sysconfig.get_config_var("EXT_SUFFIX"))
            if stale != path:
                stale.unlink(missing_ok=True)
        super().run()

    def _builds(self, flags: list[str], link_flags: list[str]) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(OPENMP_PROBE)
            try:
                objects = self.compiler.compile([str(source)], output_dir=folder, extra_postargs=flags)
                self.compiler.link_executable(objects, "probe", output_dir=folder, extra_postargs=link_flags)
            except (CompileError, LinkError):
                return False
        return True


def package_folders() -> dict[str, str]:
    """Where each package is. An editable install gets a folder of links, laid out as the installed package is.

    Without the links, setuptools maps the folders with an import hook, which editors and mypy cannot follow.
    """
    if "editable_wheel" not in sys.argv:
        return FOLDERS
    package = LINKS / "tiebout"
    shutil.rmtree(LINKS, ignore_errors=True)
    package.mkdir(parents=True)
    try:
        for source in (*Path("app").iterdir(), *map(Path, PARTS)):
            (package / source.name).symlink_to(Path("..", "..", source), target_is_directory=source.is_dir())
    except OSError:  # Windows makes links only in Developer Mode.
        shutil.rmtree(LINKS)
        return FOLDERS
    return {"": LINKS.name}


headers = sorted(path.as_posix() for path in Path("ext").glob("*.h"))
kernels = [
    Extension(
        f"tiebout.ext.{path.stem}",
        [path.as_posix()],
        include_dirs=["ext"],
        depends=headers,
        define_macros=[("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else [],
        py_limited_api=STABLE_ABI,
    )
    for path in sorted(Path("ext").glob("*.pyx"))
]
setup(
    package_dir=package_folders(),
    packages=[
        name
        for package, folder in FOLDERS.items()
        for name in (package, *(f"{package}.{inner}" for inner in find_packages(folder)))
    ],
    include_package_data=False,
    package_data={"": ["py.typed", "*.pyi", "bundled/**/*", "assets/**/*"]},
    ext_modules=cythonize(
        kernels,
        build_dir="build/checked" if BOUNDSCHECK else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": BOUNDSCHECK,
            "initializedcheck": BOUNDSCHECK,
            "wraparound": False,
            "cdivision": True,
        },
    ),
    cmdclass={"build_ext": BuildKernels},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if STABLE_ABI else {},
)
