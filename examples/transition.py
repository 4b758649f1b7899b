"""A researcher's figure: how fast Canada adjusts to the end of transfers, when people are slow or quick to react."""

import tiebout as tb

scenario = tb.load_scenario("canada-no-transfers")
slow = tb.run(scenario.replace(reconsider=0.1), steps=40)
quick = tb.run(scenario.replace(reconsider=0.4), steps=40)

print(slow)
tb.viz.comparison_chart(slow, quick, titles=("10% reconsider a step", "40% reconsider a step")).savefig("speeds.pdf")
