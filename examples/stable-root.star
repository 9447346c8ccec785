# Algorithm 1 as a building block: a process decides once it finds that its root lasted for
# the first D+1 rounds, and the others adopt that decision.
#   madcheck check --algo stable-root.star --adv 'vsrc(2D+1)+window-by(1)+dbounded+eventually(strong)' -n 3 -D 1
symmetric = True
lookback = 2 * D

def init(p, input):
    return {"round": 0, "x": input, "decided": False}

def send(state):
    return (state["x"], state["decided"])

def step(state, received):
    if state["decided"]:
        return state
    state["round"] = min(state["round"] + 1, 2 * D + 2)
    decisions = [x for x, decided in received.values() if decided]
    state["x"] = min(decisions or [x for x, _ in received.values()])
    state["decided"] = len(decisions) > 0 or state["round"] == 2 * D + 1 and len(in_stable_root(2 * D, D)) > 0
    return state

def decision(state):
    return state["x"] if state["decided"] else None
