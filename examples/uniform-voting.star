# UniformVoting (Charron-Bost and Schiper).
#   madcheck check --algo uniform-voting.star --adv 'heardof+nosplit+often(uniform)' -n 4
symmetric = True

def init(p, input):
    return {"step": 0, "x": input, "vote": None, "decision": None}

def send(state):
    return (state["x"], state["vote"])

def step(state, received):
    values = [x for x, _ in received.values()]
    votes = [vote for _, vote in received.values() if vote != None]
    state["vote"] = None
    if values:
        state["x"] = min(votes or values)
        if state["step"] == 0 and max(values) == state["x"]:
            state["vote"] = state["x"]
        if state["step"] == 1 and len(votes) == len(values) and max(votes) == state["x"]:
            state["decision"] = state["x"]
    state["step"] = 1 - state["step"]
    return state

def decision(state):
    return state["decision"]
