"""What the lab reads off the code of a rule, which differs between versions of Python."""

from spydersynth.extend import SOUND
from spydersynth.lab.study.tracing import Tracer


def test_the_numbers_of_a_rule_are_found_however_python_stores_them():
    class Rule(type(SOUND.rules[0])):
        def fits(self, xs):
            return len(xs[3:17]) < 255 or xs[0] in (-4, (9, 1000)) or xs[0] in {70_000, 8}

    tracer = Tracer(rule := Rule())
    tracer(lambda: rule.fits([]))
    assert set(tracer.numbers()) >= {-4, 3, 8, 9, 17, 255, 1000, 70_000}
