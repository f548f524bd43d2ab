"""The two rules that look back across duties, on a pairing given as steps[duty, position].

No leg is operated twice, and the long rest counts all flying in the last 24 hours.
"""

from tfa_dist.pairing.fronts import kernel
from tfa_dist.pairing.network import NONE, Connections, PayRules, Steps
from tfa_dist.units import DAY, Mask


@kernel
def look_back(network: Connections, terms: PayRules, steps: Steps, duty: int) -> tuple[bool, bool]:
    """Whether `duty` operates a leg of an earlier duty, and whether it calls for the long rest."""
    tired = False
    for step in steps[duty]:
        if step == NONE or step % 2:
            continue
        flight, flying = step // 2, 0.0
        for earlier in range(duty + 1):
            for flown in steps[earlier]:
                if flown == NONE or flown > step:
                    break
                if flown % 2:
                    continue
                if flown != step and network.leg[flown // 2] == network.leg[flight]:
                    return True, tired
                if network.arrival[flown // 2] > network.arrival[flight] - DAY:
                    flying += network.credit[flown]
        tired |= flying > terms.tiring_flying
    return False, tired


@kernel
def mark_legal(network: Connections, terms: PayRules, pairings: Steps, legal: Mask) -> None:
    for pairing, steps in enumerate(pairings):
        legal[pairing], rested = True, 0
        for duty in range(len(steps)):
            if steps[duty, 0] != NONE:
                repeats, tired = look_back(network, terms, steps, duty)
                legal[pairing] &= not repeats and steps[duty, 0] // 2 >= rested
                for step in steps[duty]:
                    if step != NONE:
                        rested = network.after_rest[step // 2, 1 if tired else 0]
