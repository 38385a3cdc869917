"""From a file to a patch and its tree. Run it from the top of the checkout."""

import spydersynth
from spydersynth import draw

result = spydersynth.synthesize("examples/budget.spy")
print(result.text)
outcome = result["adjustForCOLA"]
draw(outcome).save("out/budget.svg")

# The figure numbers its steps. Step 5 is the branch that writes `d`.
branch = draw(outcome, subtree=5, rename={"Pi1": "Pre"}, width="8.5cm", font_size="7pt")
print(branch)
branch.save("out/branch.fragment.tex")

draw(outcome, view="hoare", detail="full").save("out/hoare.pdf")
draw(outcome, view="search").save("out/search.html")
