"""Compile csrc/ into two static libraries, and link each Cython module against them."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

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


def files(folder: str, *patterns: str) -> list[str]:
    return sorted(path.as_posix() for pattern in patterns for path in Path(folder).rglob(pattern))


def library(name: str, sources: str, headers: list[str], standard: str) -> tuple[str, dict[str, object]]:
    return name, {
        "sources": files("csrc", sources),
        "obj_deps": {"": files("csrc", *headers)},
        "include_dirs": ["csrc"],
        "cflags": [*LIBRARY_FLAGS, standard],
    }


def extension(source: str) -> Extension:
    return Extension(
        source.removesuffix(".pyx").replace("/", "."),
        [source],
        include_dirs=["csrc"],
        depends=files("csrc", "*.c", "*.cpp", "*.h", "*.hpp"),
        extra_compile_args=[*FLAGS, "-O1"],  # the hot loops are all in csrc/
        extra_link_args=["-pthread", *EXTRA_FLAGS],
        libraries=["m"],
    )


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
        [extension(source) for source in files("abcd_fast", "*.pyx")],
        build_dir="build/cython",
        compiler_directives=DIRECTIVES,
    ),
    cmdclass={"build_ext": BuildWithLibraries},
)
