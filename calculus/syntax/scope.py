"""What each name means at one place in a program, and which collections have equal sizes."""

from __future__ import annotations

from collections.abc import Generator
from contextlib import contextmanager
from typing import TypeAlias

from spydersynth.calculus.language.source import Diagnostic, InputError, Source
from spydersynth.calculus.language.terms import (
    RESIZED,
    Collection,
    Idx,
    Index,
    Iterator,
    Lit,
    Symbol,
    Type,
    Var,
    root_of,
)
from spydersynth.calculus.syntax.limits import MAX_BLOCK_DEPTH, MAX_DIMENSIONS
from spydersynth.calculus.syntax.trees import Header, Token, Tree, header, parts, span
from spydersynth.calculus.syntax.vocabulary import Dialect
from spydersynth.calculus.syntax.wording import counted, suggestion, type_name

Meaning: TypeAlias = Lit | Var | Collection | Iterator | Idx


class Dimensions:
    """A union-find over dimensions. A class is named after its first-declared member."""

    def __init__(self) -> None:
        self._parent: dict[str, str] = {}
        self._rank: dict[str, int] = {}
        self._resized: set[str] = set()
        self.changed = False
        """Whether a dimension has been renamed since the first was given out."""

    def collection(self, name: str, element: Type, depth: int) -> Collection:
        """The collection, with the names that its dimensions have by now."""
        own = [name + "[]" * level for level in range(depth)]
        for dim in own:
            self._parent.setdefault(dim, dim)
            self._rank.setdefault(dim, len(self._rank))
        resized = set(map(self._find, self._resized))
        dims = (dim + RESIZED * (dim in resized) for dim in map(self._find, own))
        return Collection(name, element, tuple(dims))

    def resize(self, dim: str) -> None:
        self._resized.add(dim)
        self.changed = True

    def zip(self, one: str, other: str) -> None:
        first, second = sorted((self._find(one), self._find(other)), key=self._rank.__getitem__)
        self._parent[second] = first
        self.changed |= first != second

    def _find(self, dim: str) -> str:
        dim = dim.removesuffix(RESIZED)
        while (parent := self._parent[dim]) != dim:
            self._parent[dim] = self._parent[parent]
            dim = parent
        return dim


def type_of(meaning: Meaning) -> str:
    if isinstance(meaning, Collection | Iterator):
        return type_name(root_of(meaning).element, len(meaning.dims))
    return meaning.type


def described(meaning: Meaning) -> str:
    match meaning:
        case Lit():
            return "a constant"
        case Idx():
            return "a loop's index"
        case Collection():
            return "a collection"
        case Iterator():
            return "a row" if meaning.dims else "an iterator"
    return f"a scalar of type {meaning.type}"


class Scope:
    """The names in force, in one table for all open blocks.

    No name hides another, but an aggregate's iterator may hide any, and in the prototype's dialect
    an iterator may hide its collection.
    """

    def __init__(self, source: Source, dialect: Dialect, dimensions: Dimensions) -> None:
        self.source = source
        self.dialect: Dialect = dialect
        self.warnings: list[Diagnostic] = []
        self._dimensions = dimensions
        self._names: dict[str, tuple[Meaning, Token]] = {}
        self._loops: list[list[Iterator]] = []
        self._unpaired: list[str] = []
        self._depth = self._aggregates = 0

    def error(self, message: str, at: Tree | Token) -> InputError:
        return self.source.error(message, span(at))

    def warn(self, message: str, at: Tree | Token) -> None:
        self.warnings.append(Diagnostic("warning", message, self.source, span(at)))

    def declare(self, name: Token, meaning: Meaning) -> None:
        if name in self._names:
            earlier, place = self._names[name]
            message = f"`{name}` is already declared, as {described(earlier)}, on line {place.line}"
            raise self.error(message, name)
        self._names[str(name)] = (meaning, name)

    def lookup(self, name: Token) -> Meaning:
        if name in self._names:
            return self._names[name][0]
        if name in self._unpaired:
            raise self.error(f"the iterator `{name}` has no collection to run over", name)
        hint = suggestion(name, [*self._names, "true", "false"])
        raise self.error(f"unknown name `{name}`{hint}", name)

    def type(self, tree: Tree) -> tuple[Type, int]:
        """The element type and the depth that a type's text names."""
        name, *dimensions = parts(tree)
        if name not in list(Type):
            hint = suggestion(name, Type) or "; the types are int, bool and real"
            raise self.error(f"unknown type `{name}`{hint}", name)
        if len(dimensions) > MAX_DIMENSIONS:
            raise self.error(f"a collection may have at most {MAX_DIMENSIONS} dimensions", tree)
        return Type(str(name)), len(dimensions)

    def scalar_type(self, tree: Tree) -> Type:
        element, depth = self.type(tree)
        if depth:
            raise self.error("only `data` can be a collection", tree)
        return element

    def declare_data(self, typed: Tree) -> Symbol:
        name, type_tree = parts(typed)
        element, depth = self.type(type_tree)
        symbol: Symbol = Var(str(name), element, pos=span(name))
        if depth:
            symbol = self._dimensions.collection(str(name), element, depth)
        self.declare(name, symbol)
        return symbol

    def declare_scalar(self, typed: Tree) -> Var:
        name, type_tree = parts(typed)
        variable = Var(str(name), self.scalar_type(type_tree), pos=span(name))
        self.declare(name, variable)
        return variable

    @contextmanager
    def block(self, at: Tree) -> Generator[None, None, None]:
        """One level deeper. What is declared inside is forgotten afterwards."""
        if self._depth == MAX_BLOCK_DEPTH:
            message = f"blocks, and the `elif`s of a chain, may nest at most {MAX_BLOCK_DEPTH} deep"
            raise self.error(message, at)
        known = len(self._names)
        self._depth += 1
        yield
        self._depth -= 1
        while len(self._names) > known:
            self._names.popitem()

    @contextmanager
    def loop(self, tree: Tree, letter: str) -> Generator[tuple[Iterator, ...], None, None]:
        """The block under a `for` or `foreach` header, whose index is named by `letter`."""
        head, unpaired = header(tree), len(self._unpaired)
        with self.block(tree):
            self._pair_up(head, tree)
            collections = [self._iterable(name) for name in head.collections]
            index = Index(f"{letter}{len(self._loops)}", collections[0].dims[0])
            outer = {str(name): self._names[name] for name in head.collections}
            bindings = self._bind(head, collections, index)
            if head.counter:
                self.declare(head.counter, Idx(bindings[0]))
            self._loops.append(bindings)
            yield tuple(bindings)
            self._loops.pop()
            self._names.update(outer)
        del self._unpaired[unpaired:]

    @contextmanager
    def aggregate(
        self, pairs: list[tuple[Token, Token]]
    ) -> Generator[tuple[Iterator, ...], None, None]:
        """The parts of an aggregate in which each name stands for an element of its collection."""
        collections = [self._iterable(over) for _, over in pairs]
        index, outer = Index(f"a{self._aggregates}", collections[0].dims[0]), self._names
        self._names, bindings = {}, []
        for (name, _), over in zip(pairs, collections, strict=True):
            bindings.append(Iterator(str(name), over, index, pos=span(name)))
            self.declare(name, bindings[-1])
            self._dimensions.zip(index.dim, over.dims[0])
        self._names = outer | self._names
        self._aggregates += 1
        yield tuple(bindings)
        self._aggregates -= 1
        self._names = outer

    def table(self, names: list[Token], verb: str) -> tuple[Collection, ...]:
        """The collections that are resized with those of these `names`."""
        dims = []
        for name in names:
            if not isinstance(over := self.lookup(name), Collection):
                raise self.error(f"cannot {verb} `{name}`, which is {described(over)}", name)
            dims.append(over.dims[0])
            self._dimensions.zip(dims[0], dims[-1])
        self._dimensions.resize(dims[0])
        name, data = names[0], (meaning for meaning, _ in self._names.values())
        table = [each for each in data if isinstance(each, Collection) and set(dims) & {*each.dims}]
        for nested in (each for each in table if len(each.dims) > 1):
            cause = (
                "it" if nested.name == name else f"it shares its size with `{nested.name}`, which"
            )
            raise self.error(f"cannot {verb} `{name}`: {cause} is a nested collection", name)
        for walked in (loop[0].over for loop in self._loops if loop[0].index.dim in dims):
            what = "it" if walked.name == name else f"`{walked.name}`, which is of the same table"
            raise self.error(f"cannot {verb} `{name}` inside a loop over {what}", name)
        return tuple(table)

    def _pair_up(self, head: Header, tree: Tree) -> None:
        iterators, collections = len(head.iterators), len(head.collections)
        if iterators < collections or not collections:
            counts = f"{counted(iterators, 'iterator')} for {counted(collections, 'collection')}"
            raise self.error(f"this names {counts}", tree)
        for name, _ in head.iterators[collections:]:
            self.warn(f"the iterator `{name}` has no collection, and is ignored", name)
            self._unpaired.append(name)

    def _iterable(self, name: Token) -> Collection | Iterator:
        over = self.lookup(name)
        if not (isinstance(over, Collection | Iterator) and over.dims):
            raise self.error(f"cannot iterate over `{name}`, which is {described(over)}", name)
        return over

    def _bind(
        self, head: Header, collections: list[Collection | Iterator], index: Index
    ) -> list[Iterator]:
        taken = {each.over: each for loop in self._loops for each in loop}
        bindings = []
        for (name, annotation), at, over in zip(
            head.iterators, head.collections, collections, strict=False
        ):
            if over in taken:
                both = f"by `{taken[over].name}` and by `{name}`"
                raise self.error(f"`{over.name}` is iterated twice at once, {both}", at)
            iterator = taken[over] = Iterator(str(name), over, index, pos=span(name))
            if annotation and (stated := type_name(*self.type(annotation))) != type_of(iterator):
                message = f"the elements of `{at}` have type {type_of(iterator)}, not {stated}"
                raise self.error(message, annotation)
            if name == at and self.dialect == "prototype":
                self._names[str(name)] = (iterator, name)
            else:
                self.declare(name, iterator)
            self._dimensions.zip(index.dim, over.dims[0])
            bindings.append(iterator)
        return bindings
