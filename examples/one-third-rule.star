# OneThirdRule (Charron-Bost and Schiper). It is safe whatever is lost.
#   madcheck check --algo one-third-rule.star --adv 'heardof+often(uniform+hears(2n/3+1))' -n 4
symmetric = True
quorum = 2 * n // 3 + 1

def init(p, input):
    return {"x": input, "decision": None}

def send(state):
    return state["x"]

def step(state, received):
    values = received.values()
    if len(values) >= quorum:
        count = lambda value: len([v for v in values if v == value])
        state["x"] = min(values, key = lambda value: (-count(value), value))
        if count(state["x"]) >= quorum:
            state["decision"] = state["x"]
    return state

def decision(state):
    return state["decision"]

# Once some process has decided, a quorum holds that value for good.
def invariant_locked(states):
    return all([
        len([other for other in states if other["x"] == s["decision"]]) >= quorum
        for s in states if s["decision"] != None
    ])
