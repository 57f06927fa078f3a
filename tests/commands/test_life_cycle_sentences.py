"""Each sentence that leads the theory of a life cycle says for what it holds."""

import numpy as np
import pytest

from tests.support import succeeds

FIRE = "side=5 events.fire.every=1 events.fire.share=0.99 events.fire.chance=0.1"
REGION = "events.fire.where={x=2,y=2,radius=9}"
SERIES = "habitat=good.npy habitat_changes.5=poor.npy"
ALONG = "--along stages.adult.survival=0.5:0.99"


@pytest.mark.parametrize(
    ("arguments", "said", "not_said"),
    [
        ("side=5", "It spreads at", "leaves out"),
        (
            "s=3 side=6 boundary=absorbing",
            "declines by 1.47% a step. Through unbroken habitat, it spreads",
            "It spreads",
        ),
        (SERIES, "rare on the first map, it grows", "this landscape"),
        (SERIES, "On the map of time 5, it declines", "It spreads"),
        (f"{SERIES} capacity=100", "On the map of time 5, it neither grows nor declines", "e-0"),
        (f"{SERIES} {ALONG}", "grows on the first map where", "this landscape"),
        (FIRE, "grows by 4.69% a step in an average year", "at most"),
        (f"{FIRE} {REGION}", "it grows by at most 3.19% a step", "It spreads"),
        (f"{FIRE} {REGION}", "habitat that is out of reach of the event fire, it spreads", "leaves out"),
        (f"{FIRE} {REGION} {ALONG}", "can grow on this landscape only where", "population grows"),
        ("side=5 events.cull.every=2 events.cull.share=0.9", "All this leaves out the event cull.", "removals"),
        ("side=5 allee=5", "Without crowding or an Allee effect, the population grows", "spreads"),
        (f"side=5 allee=5 {ALONG}", "a dense population may last and spread where a rare one cannot", "leaves out"),
        ("side=5 kernel={weights=[[1,1,3]]}", "It spreads east at", "It spreads at"),
    ],
)
def test_a_sentence_names_its_conditions(arguments, said, not_said):
    np.save("good.npy", np.ones((5, 5)))
    np.save("poor.npy", np.full((5, 5), 0.01))
    printed = succeeds("theory", "life-cycle", *arguments.split())
    [sentences] = [" ".join(each.split()) for each in printed.split("\n\n") if "population" in each][:1]
    assert said in sentences and not_said not in sentences
