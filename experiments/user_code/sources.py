"""Users' own functions, carried as source text.

The text is read once, when the study is loaded. It is what gets fingerprinted, sent to workers,
run and stored with the results, so none of those can see a different version from the others.
"""

import ast
import copy
import hashlib
import importlib
import importlib.abc
import importlib.metadata
import importlib.util
import sys
import sysconfig
from collections.abc import Callable, Iterator, Mapping
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

from pydantic import Field

from fdcv_experiments.base.digest import digest
from fdcv_experiments.base.errors import StudyError
from fdcv_experiments.base.fields import Model

_OURS = ("fdcv", "fdcv_experiments")
_INSTALLED = [Path(sysconfig.get_path(kind)) for kind in ("stdlib", "purelib", "platlib")]


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"[:300].encode(errors="replace").decode()


class Source(Model):
    text: str
    is_package: bool = False
    imports: list[str] = []
    path: str | None = Field(default=None, exclude=True)  # for __file__; never stored


class UserCode(Model):
    """The modules that a study's functions are in, and all that those import."""

    modules: dict[str, str] = {}  # what stands before the colon of a reference -> module name
    sources: dict[str, Source] = {}  # the user's own modules
    installed: dict[str, str] = {}  # other packages -> their version, or a digest of their files

    def including(self, reference: str, folder: Path) -> "UserCode":
        """This code with that of the function `reference`, looked for in `folder` first."""
        location, _, name = reference.rpartition(":")
        if not location or not name.isidentifier():
            raise StudyError(
                f"write a function as 'file.py:name' or 'module:name', not {reference!r}"
            )
        if location in self.modules:
            return self
        collector = _Collector(dict(self.sources), dict(self.installed))
        if location.endswith(".py"):
            path = folder / location.replace("\\", "/")
            if not path.is_file():
                raise StudyError(f"there is no file {location!r} beside the study")
            # Under a name of its own, so that a file called signal.py shadows nothing.
            module = "fdcv_study_" + digest(location)[:8]
            collector.read(module, path, path.parent)
        else:
            module = location
            collector.follow(module, folder, is_entry=True)
        modules = {**self.modules, location: module}
        return UserCode(modules=modules, sources=collector.sources, installed=collector.installed)

    def fingerprint(self, reference: str) -> str:
        """Of the function's module and all that it imports, and of no other file of the study."""
        found: dict[str, str | None] = {}
        waiting = [self.modules[reference.rpartition(":")[0]]]
        while waiting:
            if (name := waiting.pop()) and name not in found:
                source = self.sources.get(name)
                found[name] = source.text if source else self.installed.get(name)
                waiting += [name.rpartition(".")[0], *(source.imports if source else ())]
        return digest(found)

    def function(self, reference: str, arguments: Mapping[str, Any]) -> Callable[..., Any]:
        """The function with its keyword arguments bound, fresh copies at each call."""
        function = self.find(reference)
        return lambda *given: function(*given, **copy.deepcopy(arguments))

    def find(self, reference: str) -> Callable[..., Any]:
        location, _, name = reference.rpartition(":")
        _IMPORTER.serve(self.sources)
        try:
            module = importlib.import_module(self.modules[location])
        except (Exception, SystemExit) as error:
            raise StudyError(f"importing {location!r} failed: {describe(error)}") from error
        function = getattr(module, name, None)
        if not callable(function):
            raise StudyError(f"{location!r} has no function {name!r}")
        return function


class _Collector:
    """Follows import statements, without running them, through the user's own files."""

    def __init__(self, sources: dict[str, Source], installed: dict[str, str]) -> None:
        self.sources, self.installed = sources, installed

    def read(self, module: str, path: Path, folder: Path) -> None:
        try:
            text = importlib.util.decode_source(path.read_bytes())
            tree = ast.parse(text, path.name)
        except (OSError, SyntaxError, ValueError) as error:
            raise StudyError(f"{path.name} cannot be read: {describe(error)}") from error
        is_package = path.name == "__init__.py"
        imports = sorted(set(_imports(tree, module if is_package else module.rpartition(".")[0])))
        self.sources[module] = Source(
            text=text, is_package=is_package, imports=imports, path=str(path.resolve())
        )
        for imported in imports:
            self.follow(imported, folder)

    def follow(self, module: str, folder: Path, is_entry: bool = False) -> None:
        parts = module.split(".")
        if parts[0] in _OURS or parts[0] in sys.stdlib_module_names or not parts[0].isidentifier():
            return
        root = folder if _file_of(folder / parts[0]) else _root_on_path(parts[0], folder)
        if root is None:
            return  # importing it will say so, if the function ever does
        if root != folder and _is_installed(root):
            if is_entry or parts[0] not in self.installed:
                self.installed[parts[0]] = _fingerprint(root / parts[0], by_content=is_entry)
            return
        for depth in range(1, len(parts) + 1):
            name, stem = ".".join(parts[:depth]), root.joinpath(*parts[:depth])
            if name in self.sources:
                continue
            if path := _file_of(stem):
                self.read(name, path, folder)
            elif stem.is_dir():
                self.sources[name] = Source(text="", is_package=True)


def _imports(tree: ast.AST, package: str) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parents = package.split(".")[: len(package.split(".")) + 1 - node.level]
            base = ".".join(filter(None, [*(parents if node.level else []), node.module]))
            yield from (f"{base}.{alias.name}" for alias in node.names)


def _file_of(stem: Path) -> Path | None:
    candidates = (stem / "__init__.py", stem.with_name(stem.name + ".py"))
    return next((path for path in candidates if path.is_file()), None)


def _root_on_path(name: str, folder: Path) -> Path | None:
    """The folder from which Python would import this top-level name."""
    finders = (finder for finder in sys.meta_path if finder is not _IMPORTER)
    spec = next(filter(None, (finder.find_spec(name, None) for finder in finders)), None)
    if spec is None:
        return folder if (folder / name).is_dir() else None
    places = spec.submodule_search_locations or [spec.origin or ""]
    return Path(next(iter(places))).parent


def _is_installed(root: Path) -> bool:
    in_packages = {"site-packages", "dist-packages"} & set(root.parts)
    return bool(in_packages) or any(root.is_relative_to(folder) for folder in _INSTALLED)


def _fingerprint(stem: Path, by_content: bool) -> str:
    """The version of an installed package, or a digest of its files where that may not do."""
    if not by_content:
        try:
            return importlib.metadata.version(stem.name)
        except importlib.metadata.PackageNotFoundError:
            pass
    files = sorted(stem.rglob("*.py") if stem.is_dir() else stem.parent.glob(f"{stem.name}.*"))
    return hashlib.sha256(
        b"".join(file.read_bytes() for file in files if file.is_file())
    ).hexdigest()


class _Importer(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Imports one study's modules from their text, ahead of any file of the same name."""

    def __init__(self) -> None:
        self.sources: Mapping[str, Source] = {}

    def serve(self, sources: Mapping[str, Source]) -> None:
        if self not in sys.meta_path:
            sys.meta_path.insert(0, self)
        if sources != self.sources:
            for name in (*self.sources, *sources):
                sys.modules.pop(name, None)
            self.sources = sources

    def release(self) -> None:
        """Give the names back, so that the calling program imports its own files again."""
        self.serve({})

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in self.sources:
            return None
        return ModuleSpec(name, self, is_package=self.sources[name].is_package)

    def exec_module(self, module: ModuleType) -> None:
        source = self.sources[module.__name__]
        module.__file__ = source.path or f"<{module.__name__}>"
        exec(compile(source.text, module.__file__, "exec", dont_inherit=True), vars(module))


_IMPORTER = _Importer()
release_modules = _IMPORTER.release
