"""Compile csrc/ into two static libraries, and link each Cython module against them."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_clib import build_clib
from setuptools.command.build_ext import build_ext
from setuptools.modified import newer_group

EXTRA_FLAGS = os.environ.get("ABCD_FAST_FLAGS", "").split()  # these come last, unlike CFLAGS
# No -march=native, which breaks wheels, and no -ffast-math, which can switch off subnormals for the
# whole process. Instruction sets are chosen by pragmas in csrc/vector/.
FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-wrapv", "-pthread", *EXTRA_FLAGS]
if sys.version_info >= (3, 12):
    # Python's own -fno-strict-overflow is overruled by -fno-wrapv, which clang would remark on for each file.
    FLAGS.append("-Wno-unused-command-line-argument")
LIBRARY_FLAGS = [*FLAGS, "-fvisibility=hidden", "-Wall", "-Wextra"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
}
# Cython's own code for memoryviews, which would otherwise be most of every module.
SHARED_MODULE = "abcd_fast._base._cython_support"
MODULE_FLAGS = [*FLAGS, "-O1"]  # the hot loops are all in csrc/
LINK_FLAGS = ["-pthread", *EXTRA_FLAGS]


def files(folder: str, *patterns: str) -> list[str]:
    return sorted(path.as_posix() for pattern in patterns for path in Path(folder).rglob(pattern))


def library(name: str, sources: str, headers: list[str], standard: str) -> tuple[str, dict[str, list[str]]]:
    return name, {
        "sources": files("csrc", sources),
        "headers": files("csrc", *headers),
        "cflags": [*LIBRARY_FLAGS, standard],
    }


def extension(source: str) -> Extension:
    return Extension(
        source.removesuffix(".pyx").replace("/", "."),
        [source],
        include_dirs=["csrc"],
        depends=files("csrc", "*.c", "*.cpp", "*.h", "*.hpp"),
        extra_compile_args=MODULE_FLAGS,
        extra_link_args=LINK_FLAGS,
        libraries=["m"],
    )


class BuildLibrariesInParallel(build_clib):
    """Setuptools compiles one file at a time, and all of them when any has changed."""

    def build_libraries(self, libraries: list[tuple[str, dict[str, list[str]]]]) -> None:
        def compiled(source: str, build: dict[str, list[str]]) -> str:
            (target,) = self.compiler.object_filenames([source], output_dir=self.build_temp)
            if self.force or newer_group([source, *build["headers"]], target):
                self.compiler.compile(
                    [source], self.build_temp, include_dirs=["csrc"], extra_postargs=build["cflags"]
                )
            return target

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            started = {
                name: [pool.submit(compiled, source, build) for source in build["sources"]]
                for name, build in libraries
            }
            for name, objects in started.items():
                # An archive keeps the members of sources that have since gone.
                Path(self.compiler.library_filename(name, output_dir=self.build_clib)).unlink(missing_ok=True)
                self.compiler.create_static_lib([each.result() for each in objects], name, self.build_clib)


class BuildWithLibraries(build_ext):
    def run(self) -> None:
        self.run_command("build_clib")
        self.parallel = self.parallel or os.cpu_count()
        super().run()


# The search library calls into the core one, so it is linked first. gnu11, unlike c11, lets GCC fuse
# multiply and add.
libraries = [
    library("abcd_search", "*.cpp", ["*.h", "*.hpp"], "-std=c++17"),
    library("abcd_core", "*.c", ["*.h"], "-std=gnu11"),
]

setup(
    libraries=[(name, build) for name, build in libraries if build["sources"]],
    ext_modules=cythonize(
        [
            *(extension(source) for source in files("abcd_fast", "*.pyx")),
            Extension(SHARED_MODULE, [], extra_compile_args=MODULE_FLAGS, extra_link_args=LINK_FLAGS),
        ],
        shared_utility_qualified_name=SHARED_MODULE,
        build_dir="build/cython",
        compiler_directives=DIRECTIVES,
    ),
    cmdclass={"build_clib": BuildLibrariesInParallel, "build_ext": BuildWithLibraries},
)
