"""Mutated examples are read or refused, and nothing else."""

import random
import re

from spydersynth.calculus.language.source import InputError
from spydersynth.calculus.syntax.files import decode
from spydersynth.calculus.syntax.printer import show_program
from spydersynth.calculus.syntax.reader import parse
from tests.claims import splice

ODD = [*"(){}[]:;,.!-\n\t\r\0é←", "/*", "*/", "//", "<-", "foreach", "else", "while", "1.5", "\n  "]
ODD += [" for ", " if ", " to ", " reversed", "sum(", "append ", "remove ", ".next"]


def mutated(text, chance):
    pieces = re.findall(r"\w+|\s+|[<=>:&|!-]+|.", text)
    for _ in range(chance.randint(1, 2)):
        at = chance.randrange(len(pieces))
        alike = [piece for piece in pieces if piece.isalnum() == pieces[at].isalnum()]
        pieces[at : at + chance.choice([0, 1, 1, 1, 5])] = chance.choices(
            chance.choice([ODD, pieces, alike, alike]), k=chance.choice([0, 1, 1, 1, 2])
        )
    return "".join(pieces[: chance.choice([None] * 9 + [at])])


def check(text):
    try:
        program = parse(text)
    except InputError as error:
        assert error.diagnostic.span.line >= 1, text
        assert str(error).endswith("^"), text
    else:
        assert splice(program, {p.name: p.body for p in program.procedures}) == text
        assert parse(show_program(program)) == program, text


def test_mutated_samples(sample):
    chance = random.Random(sample.name)
    for _ in range(40):
        check(mutated(sample.read_text("utf-8"), chance))


def test_mutated_showcases(showcase):
    chance = random.Random(0)
    for _ in range(200):
        check(mutated(showcase, chance))


def test_damaged_bytes(showcase):
    chance = random.Random(0)
    for encoding in ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"] * 10:
        data = bytearray(showcase.encode(encoding))
        at = chance.randrange(len(data))
        data[at : at + chance.randint(0, 2)] = chance.randbytes(chance.randint(0, 2))
        try:
            source = decode(bytes(data), "damaged")
        except InputError:
            continue
        check(source.text)
