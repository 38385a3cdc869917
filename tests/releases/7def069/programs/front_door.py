"""The functions of the top module, and the emitters."""

import spydersynth
from spydersynth.emit import emit

result = spydersynth.synthesize(spydersynth.load("weeks.spy"), alternatives=1, timeout=None)
(outcome,) = result.outcomes
print(result.text, outcome.name, outcome.verdict, outcome.assignments, outcome.places)
print(spydersynth.run(result.patched, outcome.name, {"days": [1], "weeks": [7]}, {"cola": 2}))
print([path.name for path in spydersynth.save(result, "out", formats=["txt"])])
print(spydersynth.check("out/weeks.proof.json", program="out/weeks.patched.spy").ok)

witness = spydersynth.verify("weeks.spy").outcomes[0].witness
print(
    spydersynth.run(result.program, outcome.name, witness.state, witness.arguments) == witness.final
)

module = {"__name__": __name__}
exec(emit(result, "python"), module)
state = module["State"](days=[1], weeks=[7])
state.adjustForCOLA(3)
print(state)
